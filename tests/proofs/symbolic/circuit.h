#pragma once

#include <absl/container/flat_hash_map.h>

#include <array>
#include <cstdint>
#include <vector>

namespace bec::symbolic {

/// The output of a gate, or its negation.
enum class Bit : uint32_t { Zero, One };

constexpr Bit operator~(Bit bit) { return Bit{static_cast<uint32_t>(bit) ^ 1}; }
constexpr Bit to_bit(bool value) { return value ? Bit::One : Bit::Zero; }
constexpr uint32_t gate_of(Bit bit) { return static_cast<uint32_t>(bit) >> 1; }
constexpr bool is_negated(Bit bit) { return (static_cast<uint32_t>(bit) & 1) != 0; }
constexpr bool is_constant(Bit bit) { return gate_of(bit) == 0; }

struct Gate {
  enum class Kind : uint8_t { Input, And, Xor, Choice, Majority };
  Kind kind = Kind::Input;
  std::array<Bit, 3> inputs{};  ///< Of earlier gates. Those that the kind does not use are zero.
};

/// A Boolean circuit that folds constants and never holds one gate twice. Gate 0 is the constant zero.
class Circuit {
 public:
  Bit input();
  Bit both(Bit a, Bit b);
  Bit either(Bit a, Bit b) { return ~both(~a, ~b); }
  Bit differ(Bit a, Bit b);
  Bit choose(Bit condition, Bit then, Bit otherwise);
  Bit majority(Bit a, Bit b, Bit c);

  const std::vector<Gate>& gates() const { return gates_; }

  /// Evaluates the circuit on 64 inputs at once. `values` has an entry for each gate, and those of the inputs
  /// are given.
  void simulate(std::vector<uint64_t>& values) const;

 private:
  Bit gate(Gate::Kind kind, Bit a, Bit b, Bit c = Bit::Zero);

  std::vector<Gate> gates_{Gate{}};
  absl::flat_hash_map<std::tuple<Gate::Kind, Bit, Bit, Bit>, Bit> existing_;
};

inline uint64_t simulated(const std::vector<uint64_t>& values, Bit bit) {
  return is_negated(bit) ? ~values[gate_of(bit)] : values[gate_of(bit)];
}

}  // namespace bec::symbolic
