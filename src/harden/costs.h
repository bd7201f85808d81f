#pragma once

#include <optional>
#include <vector>

#include "harden/profile.h"

namespace bec::harden {

/// Predicts the steps that the plugin adds for a set of values, which grows one value at a time. It counts
/// the instructions that are repeated, the checks, and the spills and saves that the shadows' registers
/// cause.
class Costs {
 public:
  /// `profile` must outlive it.
  explicit Costs(const Profile& profile);

  /// Whether the plugin can give it a shadow.
  bool is_protectable(ValueId value) const { return items_[value].is_protectable; }
  bool is_constant(ValueId value) const { return items_[value].is_constant; }

  bool makes_constant(const Definition& definition) const;

  /// The further steps for this value. They can be fewer than none, where it takes over the checks of its
  /// inputs.
  int64_t price(ValueId value);
  void add(ValueId value);

  /// The values whose prices may fall once this one is added.
  std::vector<ValueId> neighbours(ValueId value) const;

 private:
  /// A check, which is there as long as some read needs it.
  struct Check {
    uint64_t executions = 0;
    uint64_t steps = 0;  // For each execution.
    unsigned readers = 0;
  };

  /// One instruction's read of one value.
  struct Read {
    ValueId value = 0;
    std::optional<ValueId> result;  // The value whose shadow would take this one's over.
    size_t check = 0;
    uint64_t executions = 0;
  };

  struct Item {
    bool is_protectable = false;
    bool is_constant = false;
    bool is_chosen = false;
    bool is_spilled = false;  // Its shadow is expected to live in the frame.
    uint32_t function = 0;
    uint64_t making_steps = 0;
    uint64_t definitions = 0;  // Executed, that would store a spilled shadow.
    std::vector<size_t> reads;
    std::vector<size_t> inputs;  // The reads whose result it is.
    std::vector<StepId> range;   // Where its shadow needs an integer register.
    std::vector<StepId> calls;   // Those steps of the range across which that must be a saved one.
  };

  /// How many registers a function's code needs saved.
  struct Frame {
    int saved = 0;
    bool exists = false;
  };

  void find_constants();
  void describe_function(uint32_t function, const std::vector<ValueId>& values);
  protect::Flow flow_of(const Function& function) const;
  uint64_t steps_of_check(ir::Register reg) const;
  void describe_guard(ValueId id, uint64_t written);
  void describe_value(ValueId id);
  void describe_reads(ValueId id, const protect::CheckSites& sites);
  uint64_t exits_of(const Function& function, const protect::CheckSites& sites, uint32_t loop) const;
  std::optional<ValueId> result_of(StepId step) const;
  bool must_spill(const Item& item) const;
  int saved_registers_with(const Item& item) const;
  int64_t toggle_checks(ValueId value, int direction);

  const Profile& profile_;
  const Listing& listing_;
  uint64_t flags_;
  uint64_t value_registers_;
  int saved_limit_;
  int register_limit_;
  bool saves_in_one_step_;
  std::vector<Item> items_;  // By value.
  std::vector<Read> reads_;
  std::vector<Check> checks_;
  std::map<std::pair<StepId, ir::Register>, ValueId> made_at_;
  std::map<std::pair<StepId, ir::Register>, ValueId> read_at_;
  std::map<StepId, size_t> branch_checks_;
  std::vector<int> live_;        // By step: the integer registers in use.
  std::vector<int> live_saved_;  // By step: the saved ones among them.
  std::vector<Frame> frames_;    // By function.
};

}  // namespace bec::harden
