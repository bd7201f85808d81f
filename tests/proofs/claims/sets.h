#pragma once

#include <cstdint>
#include <optional>

#include "bits/value.h"

/// What an abstract value means, and how a claim chooses one.
namespace bec::proofs {

using Wide = __int128_t;

bool fits(const bits::KnownBits& bits, uint64_t word);
bool contains(const bits::Value& set, uint64_t word);
bool contains(const std::optional<bits::Value>& set, uint64_t word);

bool is_well_formed(const bits::KnownBits& bits, unsigned width);

/// The invariant of a Value: both bounds fit the known bits, which include the bounds' common prefix.
bool is_well_formed(const bits::Value& set, unsigned width);

/// The signed number that a word stands for.
Wide number(uint64_t word, unsigned width);

bool any_bool();
int64_t any_number(unsigned width);

unsigned any_position(unsigned width);

/// Any known bits that the word fits.
bits::KnownBits any_bits_of(uint64_t word, unsigned width);

/// Any contents at all, well formed or not.
bits::Value any_contents(unsigned width);

struct Member {
  bits::Value set;
  uint64_t word;
};

/// Any well-formed set, and any word in it.
Member any_member(unsigned width);

void show_set(const std::optional<bits::Value>& set);

}  // namespace bec::proofs
