#pragma once

#include <cstdint>
#include <optional>

#include "analysis/transfer.h"
#include "proofs/claims/sets.h"

/// A proof of a whole rule at once is beyond the solver. So some functions have a contract, which is proved
/// of their real code as a lemma. Other proofs then call a stand-in, which checks the precondition and
/// returns anything that meets the contract.
namespace bec::proofs {

enum class Lemma : uint8_t {
  None,
  FillDown,
  Tightened,
  Wrapping,
  Join,
  Flipped,
  Within,
  WithinUnsigned,
  KnownProduct,
  ShiftBy,
  Decide,
  Assume,
  Evaluate
};

/// What a stand-in notes, so that the test can tell that the lemma is proved for this operation and width.
constexpr uint64_t lemma_key(Lemma lemma, ir::Op op, unsigned width) {
  return static_cast<uint64_t>(lemma) << 16 | static_cast<uint64_t>(op) << 8 | width;
}

/// A contract holds for all words, but a stand-in can suppose it only of a few. A claim names the numbers and
/// the operands that its argument needs. A wrong witness can make a proof fail, but never succeed.
void add_witness(Wide value);
void add_witness(ir::Op op, uint64_t x, uint64_t y);
void forget_witnesses();

/// The contracts. Each has the function's arguments, its result, and the words that it speaks of.
namespace contract {

uint64_t fill_down(uint64_t word);
bool tightened(const bits::KnownBits& bits, int64_t min, int64_t max,
               const std::optional<bits::Value>& result, uint64_t word);
bool wrapping(const bits::KnownBits& bits, Wide min, Wide max, const bits::Value& result, Wide value);
bool join(const bits::Value& a, const bits::Value& b, const bits::Value& result, uint64_t word);
bool flipped(const bits::Value& set, unsigned index, const bits::Value& result, uint64_t word);
bool within(const bits::Value& set, int64_t min, int64_t max, const std::optional<bits::Value>& result,
            uint64_t word);
bool within_unsigned(const bits::Value& set, uint64_t min, uint64_t max,
                     const std::optional<bits::Value>& result, uint64_t word);
bool shift_by(ir::Op op, const bits::Value& a, unsigned distance, const bits::Value& result, uint64_t x,
              uint64_t y);
bool decide(ir::Op op, const analysis::Operands& operands, std::optional<bool> result, uint64_t x,
            uint64_t y);
bool assume(ir::Op op, bool outcome, const analysis::Operands& operands,
            const std::optional<analysis::Operands>& result, uint64_t x, uint64_t y);
bool evaluate(ir::Op op, const analysis::Operands& operands, const bits::Value& result, uint64_t x,
              uint64_t y);

}  // namespace contract

/// Whether the operands may be these words.
bool contains(const analysis::Operands& operands, uint64_t x, uint64_t y);

}  // namespace bec::proofs
