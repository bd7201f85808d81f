#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "proofs/symbolic/circuit.h"
#include "proofs/symbolic/code.h"

namespace bec::symbolic {

using Word = std::vector<Bit>;  ///< Lowest bit first.

Word constant_word(__uint128_t value, size_t width);

/// The value of a word of up to 64 bits, if all are constant.
std::optional<uint64_t> constant_of(const Word& word);

Word resized(Word word, size_t width, bool is_signed);

/// Builds the circuits of operations on words.
class Arithmetic {
 public:
  /// With `hides_products`, a product or quotient of two variables is any function of them. What holds for
  /// any function holds for the real one, and the solver is spared a circuit that it cannot reason about.
  Arithmetic(Circuit& circuit, bool hides_products) : circuit_(circuit), hides_products_(hides_products) {}

  /// An arithmetic opcode. `b` is ignored if it has one operand.
  Word apply(Opcode opcode, const Word& a, const Word& b, size_t width);

  /// Whether C++ defines the instruction's result.
  Bit is_defined(const Instruction& instruction, const Word& a, const Word& b);

  Bit equal(const Word& a, const Word& b);
  Word choose(Bit condition, const Word& then, Word otherwise);
  Word add(const Word& a, const Word& b, Bit carry = Bit::Zero);
  Word multiply(const Word& a, const Word& b);

 private:
  struct Hidden {
    Opcode opcode;
    Word operands;
    Word result;
  };

  Bit less(const Word& a, const Word& b, bool is_signed);
  Word negated_if(Bit condition, const Word& a);
  /// The quotient and the remainder.
  std::pair<Word, Word> divide_unsigned(const Word& a, const Word& b);
  std::pair<Word, Word> divide_signed(const Word& a, const Word& b);
  Word shift(Opcode opcode, Word a, const Word& amount);
  Word trailing_zeros(const Word& a);
  Word count_ones(const Word& a);
  std::optional<Word> hidden(Opcode opcode, const Word& a, const Word& b);

  Circuit& circuit_;
  bool hides_products_;
  std::vector<Hidden> hidden_;
};

}  // namespace bec::symbolic
