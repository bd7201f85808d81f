#pragma once

#include <array>
#include <bit>
#include <cstdint>

#include "bits/word.h"

namespace bec::machine::lanes {

/// Lanes come in chunks, and work skips each chunk that has no active lane.
inline constexpr unsigned chunk_lanes = 16;
inline constexpr unsigned most_chunks = 64;
inline constexpr unsigned most_lanes = chunk_lanes * most_chunks;

struct LaneSet {
  std::array<uint16_t, most_chunks> masks{};
  uint64_t chunks = 0;  ///< By bit, the masks that are not 0.

  static LaneSet of(unsigned lane) {
    LaneSet set;
    set.insert(lane);
    return set;
  }

  bool empty() const { return chunks == 0; }
  bool contains(unsigned lane) const { return (masks[lane / chunk_lanes] >> lane % chunk_lanes & 1) != 0; }
  bool is_single() const { return std::has_single_bit(chunks) && std::has_single_bit(masks[first_chunk()]); }
  unsigned count() const {
    unsigned lanes = 0;
    for (const uint64_t word : std::bit_cast<std::array<uint64_t, most_chunks / 4>>(masks))
      lanes += std::popcount(word);
    return lanes;
  }
  unsigned first_chunk() const { return std::countr_zero(chunks); }
  unsigned first() const { return first_chunk() * chunk_lanes + std::countr_zero(masks[first_chunk()]); }

  void set_chunk(unsigned chunk, unsigned mask) {
    masks[chunk] = static_cast<uint16_t>(mask);
    chunks = (chunks & ~bits::bit(chunk)) | uint64_t{mask != 0} << chunk;
  }
  void insert(unsigned lane) {
    masks[lane / chunk_lanes] |= 1U << lane % chunk_lanes;
    chunks |= bits::bit(lane / chunk_lanes);
  }
  void erase(unsigned lane) {
    set_chunk(lane / chunk_lanes, masks[lane / chunk_lanes] & ~(1U << lane % chunk_lanes));
  }

  LaneSet& operator|=(const LaneSet& other) {
    for (unsigned chunk = 0; chunk < most_chunks; ++chunk) masks[chunk] |= other.masks[chunk];
    chunks |= other.chunks;
    return *this;
  }
  LaneSet& operator-=(const LaneSet& other) {
    uint64_t emptied = 0;
    bits::for_each_bit(chunks & other.chunks, [&](unsigned chunk) {
      masks[chunk] &= ~other.masks[chunk];
      emptied |= uint64_t{masks[chunk] == 0} << chunk;
    });
    chunks &= ~emptied;
    return *this;
  }
  friend LaneSet operator-(LaneSet set, const LaneSet& other) { return set -= other; }
  bool operator==(const LaneSet& other) const { return chunks == other.chunks && masks == other.masks; }

  template <typename Visit>
  void for_each(Visit&& visit) const {
    bits::for_each_bit(chunks, [&](unsigned chunk) {
      bits::for_each_bit(masks[chunk], [&](unsigned lane) { visit(chunk * chunk_lanes + lane); });
    });
  }
};

}  // namespace bec::machine::lanes
