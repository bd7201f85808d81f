#pragma once

#include <asmjit/x86.h>
#include <fmt/core.h>

#include <deque>
#include <functional>
#include <stdexcept>

#include "machine/x86/executable_code.h"

namespace bec::machine::x86 {

using namespace asmjit::x86;  // NOLINT(google-build-using-namespace): registers and operands read as in a
                              // manual.
using asmjit::Imm;
using asmjit::Label;

inline bool fits_in_32_bits(uint64_t value) {
  return static_cast<int64_t>(value) == static_cast<int32_t>(value);
}

/// Position-independent code in the making. Rare paths are put off to its end, out of the way of common ones.
class CodeBuffer : public Assembler {
 public:
  CodeBuffer() {
    holder_.init(asmjit::Environment(asmjit::Arch::kX64));
    holder_.setErrorHandler(&errors_);
    holder_.attach(this);
    addEncodingOptions(asmjit::EncodingOptions::kOptimizedAlign);
  }

  /// Returns where the code will be that `emit` writes.
  Label out_of_line(std::function<void()> emit) {
    return deferred_.emplace_back(newLabel(), std::move(emit)).first;
  }

  /// A binary search among rising values, so that no jump takes its target from the guest. The code that
  /// `found` writes must jump away.
  void search(size_t first, size_t end, const Label& unknown, const std::function<void(size_t)>& compare_with,
              const std::function<void(size_t)>& found) {
    if (first == end) return void(jmp(unknown));
    const size_t middle = (first + end) / 2;
    compare_with(middle);
    if (middle == first) {
      jne(unknown);
      return found(first);
    }
    const Label upper = newLabel();
    jae(upper);
    search(first, middle, unknown, compare_with, found);
    bind(upper);
    search(middle, end, unknown, compare_with, found);
  }

  void emit_deferred() {
    for (; !deferred_.empty(); deferred_.pop_front()) {
      bind(deferred_.front().first);
      deferred_.front().second();
    }
  }

  std::optional<ExecutableCode> finish() {
    emit_deferred();
    if (holder_.hasUnresolvedLinks()) throw std::logic_error("generated code jumps to nowhere");
    return ExecutableCode::of({bufferData(), offset()});
  }

  /// For code that has been written.
  Label label_at(size_t place) {
    const Label label = newLabel();
    holder_.bindLabel(label, 0, place);
    return label;
  }

 private:
  struct Errors final : asmjit::ErrorHandler {
    void handleError(asmjit::Error /*error*/, const char* message, asmjit::BaseEmitter* /*origin*/) override {
      throw std::logic_error(fmt::format("cannot generate code: {}", message));
    }
  };

  Errors errors_;
  asmjit::CodeHolder holder_;
  std::deque<std::pair<Label, std::function<void()>>> deferred_;
};

}  // namespace bec::machine::x86
