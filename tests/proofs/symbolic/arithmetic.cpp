#include "proofs/symbolic/arithmetic.h"

#include <algorithm>
#include <bit>
#include <stdexcept>

namespace bec::symbolic {
namespace {

/// The rules hold narrow numbers in wide variables. Circuits are built only for the bits below those that are
/// copies of the sign, or for an unsigned number zeros.
size_t signed_size(const Word& word) {
  size_t size = word.size();
  while (size > 1 && word[size - 1] == word[size - 2]) --size;
  return size;
}

size_t unsigned_size(const Word& word) {
  return word.back() == Bit::Zero ? std::max<size_t>(signed_size(word) - 1, 1) : word.size();
}

Word inverted(Word word) {
  for (Bit& bit : word) bit = ~bit;
  return word;
}

bool is_constant_word(const Word& word) { return std::ranges::all_of(word, is_constant); }

}  // namespace

Word constant_word(__uint128_t value, size_t width) {
  Word word(width);
  for (size_t index = 0; index < width && value != 0; ++index, value >>= 1)
    word[index] = to_bit((value & 1) != 0);
  return word;
}

std::optional<uint64_t> constant_of(const Word& word) {
  uint64_t value = 0;
  for (size_t index = 0; index < word.size(); ++index) {
    if (!is_constant(word[index])) return std::nullopt;
    value |= uint64_t{word[index] == Bit::One} << index;
  }
  return value;
}

Word resized(Word word, size_t width, bool is_signed) {
  const Bit above = is_signed ? word.back() : Bit::Zero;
  word.resize(width, above);
  return word;
}

Bit Arithmetic::equal(const Word& a, const Word& b) {
  Bit all = Bit::One;
  for (size_t index = std::max(signed_size(a), signed_size(b)); index-- != 0;) {
    all = circuit_.both(all, ~circuit_.differ(a[index], b[index]));
  }
  return all;
}

Bit Arithmetic::less(const Word& a, const Word& b, bool is_signed) {
  const size_t size = std::max(signed_size(a), signed_size(b));
  Bit borrow = Bit::Zero;
  for (size_t index = 0; index < size; ++index) {
    borrow = is_signed && index == size - 1 ? circuit_.majority(a[index], ~b[index], borrow)
                                            : circuit_.majority(~a[index], b[index], borrow);
  }
  return borrow;
}

Word Arithmetic::choose(Bit condition, const Word& then, Word otherwise) {
  for (size_t index = 0; index < then.size(); ++index) {
    otherwise[index] = circuit_.choose(condition, then[index], otherwise[index]);
  }
  return otherwise;
}

Word Arithmetic::add(const Word& a, const Word& b, Bit carry) {
  Word sum(std::min(a.size(), std::max(signed_size(a), signed_size(b)) + 1));
  for (size_t index = 0; index < sum.size(); ++index) {
    sum[index] = circuit_.differ(circuit_.differ(a[index], b[index]), carry);
    carry = circuit_.majority(a[index], b[index], carry);
  }
  return resized(std::move(sum), a.size(), true);
}

Word Arithmetic::negated_if(Bit condition, const Word& a) {
  return add(choose(condition, inverted(a), a), Word(a.size()), condition);
}

std::optional<Word> Arithmetic::hidden(Opcode opcode, const Word& a, const Word& b) {
  if (!hides_products_ || is_constant_word(a) || is_constant_word(b)) return std::nullopt;
  Word operands = a;
  operands.insert(operands.end(), b.begin(), b.end());
  Word result(a.size());
  for (Bit& bit : result) bit = circuit_.input();
  for (const Hidden& earlier : hidden_) {
    if (earlier.opcode != opcode || earlier.operands.size() != operands.size()) continue;
    if (earlier.operands == operands) return earlier.result;
    result = choose(equal(earlier.operands, operands), earlier.result, result);
  }
  hidden_.push_back({opcode, operands, result});
  return result;
}

Word Arithmetic::multiply(const Word& a, const Word& b) {
  const size_t size = std::min(a.size(), signed_size(a) + signed_size(b));
  if (auto product = hidden(Opcode::Mul, resized(a, size, true), resized(b, size, true))) {
    return resized(std::move(*product), a.size(), true);
  }
  Word product(size);
  for (size_t row = 0; row < size; ++row) {
    if (b[row] == Bit::Zero) continue;
    Word addend(size);
    for (size_t index = row; index < size; ++index) addend[index] = circuit_.both(a[index - row], b[row]);
    product = add(product, addend);
  }
  return resized(std::move(product), a.size(), true);
}

std::pair<Word, Word> Arithmetic::divide_unsigned(const Word& a, const Word& b) {
  const size_t size = std::max(unsigned_size(a), unsigned_size(b));
  const auto widened = [&](const Word& word) { return resized(word, a.size(), false); };
  const Word dividend = resized(a, size, false);
  if (const auto quotient = hidden(Opcode::DivUnsigned, dividend, resized(b, size, false))) {
    return {widened(*quotient), widened(*hidden(Opcode::RemUnsigned, dividend, resized(b, size, false)))};
  }
  const Word divisor = resized(b, size + 1, false);
  Word quotient(size);
  Word rest;
  for (size_t index = size; index-- != 0;) {
    // The rest never has more bits than have been brought down.
    rest.insert(rest.begin(), dividend[index]);
    const Word whole = resized(rest, size + 1, false);
    quotient[index] = ~less(whole, divisor, false);
    rest =
        resized(choose(quotient[index], add(whole, inverted(divisor), Bit::One), whole), rest.size(), false);
  }
  return {widened(quotient), widened(rest)};
}

std::pair<Word, Word> Arithmetic::divide_signed(const Word& a, const Word& b) {
  const size_t size = std::max(signed_size(a), signed_size(b));
  const auto magnitude = [&](const Word& word) {
    return resized(negated_if(word.back(), resized(word, size, true)), a.size(), false);
  };
  const auto [quotient, rest] = divide_unsigned(magnitude(a), magnitude(b));
  return {negated_if(circuit_.differ(a.back(), b.back()), quotient), negated_if(a.back(), rest)};
}

Word Arithmetic::shift(Opcode opcode, Word a, const Word& amount) {
  const Bit fill = opcode == Opcode::ShiftRightSigned ? a.back() : Bit::Zero;
  for (size_t stage = 0, distance = 1; distance < a.size(); ++stage, distance *= 2) {
    if (amount[stage] == Bit::Zero) continue;
    Word moved(a.size(), fill);
    if (opcode == Opcode::ShiftLeft) {
      std::copy(a.begin(), a.end() - distance, moved.begin() + distance);
    } else {
      std::copy(a.begin() + distance, a.end(), moved.begin());
    }
    a = choose(amount[stage], moved, std::move(a));
  }
  return a;
}

Word Arithmetic::trailing_zeros(const Word& a) {
  const size_t size = std::bit_width(a.size());
  Word count = constant_word(a.size(), size);
  for (size_t index = a.size(); index-- != 0;)
    count = choose(a[index], constant_word(index, size), std::move(count));
  return resized(std::move(count), a.size(), false);
}

Word Arithmetic::count_ones(const Word& a) {
  if (a.size() == 1) return a;
  const auto middle = a.begin() + a.size() / 2;
  const auto count = [&](const Word& part) {
    return resized(count_ones(part), std::bit_width(a.size()), false);
  };
  return resized(add(count({a.begin(), middle}), count({middle, a.end()})), a.size(), false);
}

Word Arithmetic::apply(Opcode opcode, const Word& a, const Word& b, size_t width) {
  const auto each_bit = [&](auto bit_at) {
    Word result(width);
    for (size_t index = 0; index < width; ++index) result[index] = bit_at(index);
    return result;
  };
  switch (opcode) {
    case Opcode::Add: return add(a, b);
    case Opcode::Sub: return add(a, inverted(b), Bit::One);
    case Opcode::Mul: return multiply(a, b);
    case Opcode::DivUnsigned: return divide_unsigned(a, b).first;
    case Opcode::DivSigned: return divide_signed(a, b).first;
    case Opcode::RemUnsigned: return divide_unsigned(a, b).second;
    case Opcode::RemSigned: return divide_signed(a, b).second;
    case Opcode::And: return each_bit([&](size_t index) { return circuit_.both(a[index], b[index]); });
    case Opcode::Or: return each_bit([&](size_t index) { return circuit_.either(a[index], b[index]); });
    case Opcode::Xor: return each_bit([&](size_t index) { return circuit_.differ(a[index], b[index]); });
    case Opcode::ShiftLeft:
    case Opcode::ShiftRightUnsigned:
    case Opcode::ShiftRightSigned: return shift(opcode, a, b);
    case Opcode::Equal: return {equal(a, b)};
    case Opcode::NotEqual: return {~equal(a, b)};
    case Opcode::LessUnsigned: return {less(a, b, false)};
    case Opcode::LessSigned: return {less(a, b, true)};
    case Opcode::AtMostUnsigned: return {~less(b, a, false)};
    case Opcode::AtMostSigned: return {~less(b, a, true)};
    case Opcode::GreaterUnsigned: return {less(b, a, false)};
    case Opcode::GreaterSigned: return {less(b, a, true)};
    case Opcode::AtLeastUnsigned: return {~less(a, b, false)};
    case Opcode::AtLeastSigned: return {~less(a, b, true)};
    case Opcode::ResizeUnsigned: return resized(a, width, false);
    case Opcode::ResizeSigned: return resized(a, width, true);
    case Opcode::LeadingZeros: return trailing_zeros({a.rbegin(), a.rend()});
    case Opcode::TrailingZeros: return trailing_zeros(a);
    case Opcode::CountOnes: return count_ones(a);
    case Opcode::ReverseBytes: return each_bit([&](size_t index) { return a[(width - 1 - index) ^ 7]; });
    default: throw std::logic_error("the opcode is not arithmetic");
  }
}

Bit Arithmetic::is_defined(const Instruction& instruction, const Word& a, const Word& b) {
  const size_t width = a.size();
  const auto fits = [&](size_t exact_width) {
    if (!instruction.is_partial || exact_width <= width) return Bit::One;
    const Word exact =
        apply(instruction.opcode, resized(a, exact_width, true), resized(b, exact_width, true), exact_width);
    return equal(exact, resized(resized(exact, width, true), exact_width, true));
  };
  switch (instruction.opcode) {
    case Opcode::Add:
    case Opcode::Sub: return fits(width + 1);
    // Only two negative factors can need as many bits as they have together.
    case Opcode::Mul:
      return fits(signed_size(a) + signed_size(b) - (a.back() == Bit::Zero || b.back() == Bit::Zero ? 1 : 0));
    case Opcode::DivUnsigned:
    case Opcode::RemUnsigned: return ~equal(b, Word(width));
    case Opcode::DivSigned:
    case Opcode::RemSigned: {
      const Bit is_least = equal(a, constant_word(__uint128_t{1} << (width - 1), width));
      return circuit_.both(~equal(b, Word(width)), ~circuit_.both(is_least, equal(b, Word(width, Bit::One))));
    }
    case Opcode::ShiftLeft:
    case Opcode::ShiftRightUnsigned:
    case Opcode::ShiftRightSigned: return less(b, constant_word(width, width), false);
    case Opcode::LeadingZeros:
    case Opcode::TrailingZeros: return instruction.is_partial ? ~equal(a, Word(width)) : Bit::One;
    default: return Bit::One;
  }
}

}  // namespace bec::symbolic
