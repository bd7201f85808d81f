#include "machine/x86/scalar_registers.h"

#include <numeric>

#include "bits/word.h"

namespace bec::machine::x86 {

ScalarRegisters::ScalarRegisters(CodeBuffer& code, const Target& target,
                                 std::span<TranslatedStep* const> steps, bool hashes_trace)
    : code_(code) {
  for (Slot slot = 0; slot < std::min<size_t>(fast_registers, target.registers.size()); ++slot)
    flags_ |= uint32_t{target.registers[slot].width == 1} << slot;
  std::array<uint64_t, ir::temporary_limit> uses{};
  for (const TranslatedStep* step : steps) {
    const auto count = [&](std::initializer_list<Slot> slots) {
      for (const Slot slot : slots) {
        if (slot != slot::none && slot != slot::zero && !is_flag(slot)) uses[slot] += step->executions + 1;
      }
    };
    count({step->a.slot, step->b.slot});
    for (const Operation& operation : step->operations)
      count({operation.a.slot, operation.b.slot, operation.result});
  }
  std::array<Slot, ir::temporary_limit> busiest{};
  std::iota(busiest.begin(), busiest.end(), 0);
  std::ranges::stable_sort(busiest, std::greater(), [&](Slot slot) { return uses[slot]; });
  for (size_t rank = 0; const Gpq& host : {rdx, rsi, rdi, r8, r9, r10, r11, r12, r13, trace}) {
    if (uses[busiest[rank]] != 0 && !(hashes_trace && host == trace)) hosts_[busiest[rank++]] = host;
  }
}

asmjit::Operand ScalarRegisters::place_of(const Input& input, unsigned width, const Gpq& spare) {
  if (!input.is_constant() && !hosts_[input.slot] && !is_flag(input.slot)) return home(input.slot, width / 8);
  return register_of(input, width, spare);
}

asmjit::Operand ScalarRegisters::operand_of(const Input& input, unsigned width, const Gpq& spare) {
  if (input.is_constant() && (width < 64 || fits_in_32_bits(input.constant)))
    return Imm(bits::to_signed(input.constant, width));
  return place_of(input, width, spare);
}

Gp ScalarRegisters::register_of(const Input& input, unsigned width, const Gpq& spare) {
  if (!hosts_[input.slot]) load(spare, input, std::max(width, 32U));
  return sized(place_for(input.slot, spare), width);
}

void ScalarRegisters::load(const Gpq& to, const Input& input, unsigned width) {
  if (input.is_constant()) {
    const uint64_t value = bits::truncate(input.constant, width);
    value >> 32 == 0 ? code_.mov(to.r32(), value) : code_.mov(to, value);
  } else if (is_flag(input.slot)) {
    code_.movzx(to.r32(), home(input.slot, 1));
  } else if (!hosts_[input.slot]) {
    code_.mov(sized(to, width), home(input.slot, width / 8));
  } else if (hosts_[input.slot] != to) {
    code_.mov(sized(to, width), sized(place_for(input.slot), width));
  }
}

void ScalarRegisters::store(Slot slot, const Gpq& from) {
  if (is_flag(slot)) {
    code_.mov(home(slot, 1), from.r8());
  } else if (!hosts_[slot]) {
    code_.mov(home(slot), from);
  } else if (hosts_[slot] != from) {
    code_.mov(place_for(slot), from);
  }
}

void ScalarRegisters::load_all() {
  for (Slot slot = 0; slot < ir::temporary_limit; ++slot) {
    if (hosts_[slot]) code_.mov(place_for(slot), home(slot));
  }
}

void ScalarRegisters::store_all() {
  for (Slot slot = 0; slot < ir::temporary_limit; ++slot) {
    if (hosts_[slot]) code_.mov(home(slot), place_for(slot));
  }
}

}  // namespace bec::machine::x86
