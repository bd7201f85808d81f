#pragma once

#include "machine/interpreter.h"
#include "machine/translation/translated_step.h"
#include "machine/x86/assembler.h"

namespace bec::machine::x86 {

/// Where scalar code keeps what. The busiest slots live in host registers throughout, so every step can be
/// entered and left in the same way. rax and rcx are free between two operations.
class ScalarRegisters {
 public:
  static constexpr Gpq core = rbp;  ///< Plus `core_bias`, so that all fast registers have short offsets.
  static constexpr Gpq storage = rbx;
  static constexpr Gpq steps_left = r15;
  static constexpr Gpq trace = r14;  ///< If it is hashed.
  static constexpr int32_t core_bias = 128;

  ScalarRegisters(CodeBuffer& code, const Target& target, std::span<TranslatedStep* const> steps,
                  bool hashes_trace);

  static Mem field(size_t offset, unsigned size = 8) {
    return ptr(core, static_cast<int32_t>(offset) - core_bias, size);
  }
  static Mem home(Slot slot, unsigned size = 8) {
    return field(offsetof(Core, registers) + size_t{8} * slot, size);
  }
  static Gp sized(const Gp& reg, unsigned width) {
    return width == 64   ? Gp(reg.r64())
           : width == 32 ? Gp(reg.r32())
           : width == 16 ? Gp(reg.r16())
                         : Gp(reg.r8());
  }

  /// A flag stays at home, and only its lowest byte is touched: a wider load would wait for that byte's
  /// store.
  bool is_flag(Slot slot) const { return slot < fast_registers && (flags_ >> slot & 1) != 0; }
  uint32_t flags() const { return flags_; }

  std::optional<Gpq> host_of(Slot slot) const { return hosts_[slot]; }
  /// The slot's own register, or else `spare`.
  Gpq place_for(Slot slot, const Gpq& spare = rax) const { return hosts_[slot].value_or(spare); }

  /// A register or memory. A constant goes to `spare`.
  asmjit::Operand place_of(const Input& input, unsigned width, const Gpq& spare);
  /// The same, or an immediate.
  asmjit::Operand operand_of(const Input& input, unsigned width, const Gpq& spare);
  Gp register_of(const Input& input, unsigned width, const Gpq& spare);

  /// These two leave the flags as they are.
  void load(const Gpq& to, const Input& input, unsigned width);
  void store(Slot slot, const Gpq& from);

  void load_all();
  void store_all();

 private:
  CodeBuffer& code_;
  uint32_t flags_ = 0;
  std::array<std::optional<Gpq>, ir::temporary_limit> hosts_;
};

}  // namespace bec::machine::x86
