#pragma once

#include "machine/x86/scalar_registers.h"

namespace bec::machine::x86 {

/// Sets a guest's flags from the host's, which one comparison or addition often gives for all of them.
class ScalarFlags {
 public:
  ScalarFlags(CodeBuffer& code, ScalarRegisters& registers, unsigned width)
      : code_(code), registers_(registers), width_(width) {}

  /// Returns false, having emitted nothing, if the operation is not such a test.
  bool emit(const Operation& operation);
  /// Other code has come in between, or may be entered here.
  void forget() { latest_.reset(); }

 private:
  struct Test {
    asmjit::InstId instruction = 0;
    Input a;
    Input b;
  };

  void emit_test(const Test& test);

  CodeBuffer& code_;
  ScalarRegisters& registers_;
  unsigned width_;
  std::optional<Test> latest_;  // What the host's flags tell of.
};

}  // namespace bec::machine::x86
