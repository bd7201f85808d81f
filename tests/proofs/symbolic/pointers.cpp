#include "proofs/symbolic/pointers.h"

#include <algorithm>
#include <stdexcept>

namespace bec::symbolic {

std::vector<Alternative> Pointers::alternatives(const Word& pointer) {
  if (const auto value = constant_of(pointer)) return {{Bit::One, *value}};
  if (const auto sum = sums_.find(pointer); sum != sums_.end()) return sum->second;

  // Try all values of the gates that the bits come from.
  constexpr size_t most_gates = 10;
  std::vector<uint32_t> gates{0};
  for (const Bit bit : pointer) {
    if (std::ranges::count(gates, gate_of(bit)) == 0) gates.push_back(gate_of(bit));
  }
  if (gates.size() > most_gates + 1) throw std::runtime_error("an address or index has too many values");
  std::vector<Alternative> found;
  for (uint64_t outputs = 0; outputs < uint64_t{1} << gates.size(); outputs += 2) {
    uint64_t value = 0;
    for (size_t index = 0; index < pointer.size(); ++index) {
      const size_t place = std::ranges::find(gates, gate_of(pointer[index])) - gates.begin();
      value |= uint64_t{((outputs >> place & 1) != 0) != is_negated(pointer[index])} << index;
    }
    const Bit condition = arithmetic_.equal(pointer, constant_word(value, pointer.size()));
    if (condition != Bit::Zero) found.push_back({condition, value});
  }
  return found;
}

Word Pointers::offset(const Word& pointer, const Word& index, uint64_t stride) {
  const Word wide_index = resized(index, 64, true);
  const auto base = constant_of(pointer);
  const auto count = constant_of(wide_index);
  if (base && count) return constant_word(*base + *count * stride, 64);

  Word sum = arithmetic_.add(pointer, arithmetic_.multiply(wide_index, constant_word(stride, 64)));
  std::map<uint64_t, Bit> conditions;
  for (const Alternative& start : alternatives(pointer)) {
    for (const Alternative& step : alternatives(wide_index)) {
      Bit& condition = conditions[start.value + step.value * stride];
      condition = circuit_.either(condition, circuit_.both(start.condition, step.condition));
    }
  }
  std::vector<Alternative> found;
  for (const auto& [value, condition] : conditions) {
    if (condition != Bit::Zero) found.push_back({condition, value});
  }
  sums_.try_emplace(sum, std::move(found));
  return sum;
}

}  // namespace bec::symbolic
