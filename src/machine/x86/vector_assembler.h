#pragma once

#include <map>

#include "machine/vector/vector_code.h"
#include "machine/x86/assembler.h"

namespace bec::machine::x86 {

/// What differs between AVX2 and AVX-512, and where vector code keeps what. A block is a loop over the
/// vectors of a row. rax, rcx, rdx and the first two vector registers are free between two nodes.
class VectorAssembler {
 public:
  static constexpr Gpq frame = rbx;
  static constexpr Gpq column = r12;  ///< The frame plus the current vector's place in a row.
  static constexpr Gpq shared_storage = r13;
  static constexpr Gpq columns_end = r14;
  static constexpr Gpq steps_left = r15;  ///< Its sign bit asks for a stop.
  static constexpr Gpd agreement = ebp;

  VectorAssembler(CodeBuffer& code, CodeKind kind) : code_(code), is_wide_(kind == CodeKind::Avx512) {}

  CodeBuffer& code() { return code_; }
  unsigned lanes() const { return is_wide_ ? 16 : 8; }
  unsigned bytes() const { return 4 * lanes(); }
  uint32_t all_lanes() const { return (1U << lanes()) - 1; }
  unsigned register_count() const { return is_wide_ ? 32 : 16; }
  Vec reg(unsigned number) const { return is_wide_ ? Vec(zmm(number)) : Vec(ymm(number)); }

  /// The current vector of a row in the frame, and a place in the frame itself.
  Mem row(size_t offset) const { return ptr(column, static_cast<int32_t>(offset), bytes()); }
  Mem field(size_t offset, unsigned size) const { return ptr(frame, static_cast<int32_t>(offset), size); }
  Mem argument(size_t index) const {
    return field(offsetof(LaneFrame, arguments) + index * sizeof(Row), bytes());
  }

  /// Vectors that follow one another, in which lane i has `value + i % period * step`.
  struct Pattern {
    uint32_t value = 0;
    uint32_t step = 0;
    uint32_t period = 16;

    auto operator<=>(const Pattern&) const = default;
  };
  Mem constants(const std::vector<Pattern>& patterns);
  Mem constant(uint32_t value) { return constants({{value}}); }
  /// After all code.
  void emit_constants();

  void move(const asmjit::Operand& to, const asmjit::Operand& from);
  /// Of a kind from Add to ShiftRightArithmetic. `b` may be memory, or an immediate for a shift.
  void binary(Node::Kind kind, const Vec& to, const Vec& a, const asmjit::Operand& b);
  /// These two use the free registers.
  void multiply_high(bool is_signed, const Vec& to, const Vec& a, const Vec& b);
  void select(const Vec& to, const Vec& mask, const asmjit::Operand& there, const Vec& elsewhere);
  /// Sets a bit of eax for each lane that is equal. It may overwrite `scratch`.
  void find_equal_lanes(const Vec& a, const asmjit::Operand& b, const Vec& scratch);
  /// From `base` plus the second free register. It overwrites the first.
  void gather(const Vec& to, const Gpq& base, int32_t offset);

 private:
  CodeBuffer& code_;
  bool is_wide_;
  std::map<std::vector<Pattern>, Label> constants_;
};

}  // namespace bec::machine::x86
