#pragma once

#include <memory>

#include "machine/scalar/stuck_shape.h"
#include "machine/translation/translation.h"

namespace bec::machine {

/// Generated code for one run at a time. It can be entered at any of its steps.
class ScalarCode {
 public:
  enum class Exit : uint8_t {
    Stopped,        ///< Before a step, for which it has no code or which it may not begin.
    HandedBack,     ///< Within a step, whose saved registers are yet to be taken back.
    LacksTransfer,  ///< The same, since it has no code for going where the step goes.

  };

  virtual ~ScalarCode() = default;

  virtual bool covers(const TranslatedStep& step) const = 0;
  /// Whether it can now begin at the step, and go on to the end of that block within `count` steps.
  virtual bool can_begin(const TranslatedStep& step, uint64_t count) const = 0;
  /// Takes up to `count` steps from `first`, which is at the pc.
  virtual Exit run(const TranslatedStep& first, uint64_t count) = 0;
};

/// Compiles `steps`, which rise in address and do not need the reference, for runs that have these rights
/// and such stuck bits. Null if this host cannot run the code.
std::unique_ptr<ScalarCode> compile_scalar(Interpreter& run, Translation& translation,
                                           std::span<TranslatedStep* const> steps, const Rights* rights,
                                           const StuckShape& stuck, bool hashes_trace);

}  // namespace bec::machine
