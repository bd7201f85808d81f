#pragma once

#include "machine/runs/linear_form.h"
#include "machine/translation/translation.h"

namespace bec::machine {

/// A loop whose exits depend only on registers that change by the same amount in each round. A fault in such
/// a counter often sends a run round it until the budget is spent or a pointer leaves memory, and which of
/// the two comes first can be worked out.
class RunawayLoop {
 public:
  /// `members` has the header first. Nothing unless they are such a loop, with every other edge leading
  /// forward.
  static std::optional<RunawayLoop> of(std::span<const uint64_t> members, Translation& translation);

  /// Of a run that is at the header, if it is certain. The program must handle no exception.
  std::optional<Outcome> outcome_of(Interpreter& run, Translation& translation) const;

 private:
  class Analysis;
  class Prediction;

  struct Exit {
    ir::Op op;
    bool if_it_holds;
    LinearForm a;
    LinearForm b;
  };
  struct LoopAccess {
    const Operation* operation;
    LinearForm address;
    bool is_in_every_round;
  };

  std::vector<const TranslatedStep*> writable_steps_;
  bool needs_floats_ = false;
  AddressRange code_;
  uint64_t fewest_steps_ = 0;  // In a round.
  uint64_t most_steps_ = 0;
  // Of the registers that forms use, but for those that stay.
  std::vector<std::pair<Slot, LinearForm>> strides_;
  std::vector<Exit> exits_;
  std::vector<LoopAccess> accesses_;
};

}  // namespace bec::machine
