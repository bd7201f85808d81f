#pragma once

#include <optional>
#include <vector>

#include "harden/profile.h"
#include "harden/sums.h"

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
  /// Whether it has been added, and goes into the sum.
  bool is_summed(ValueId value) const { return items_[value].is_summed; }
  bool is_constant(ValueId value) const { return items_[value].is_constant; }

  bool makes_constant(const Definition& definition) const;

  struct Price {
    /// The further steps. They can be fewer than none, where a shadow takes over the checks of its inputs.
    int64_t steps = 0;
    double coverage = 1;  ///< The share of the value's faults that is caught.
    bool is_summed = false;
    int64_t shared_steps = 0;  ///< Those of `steps` that make room for the sum, which later values use too.

    /// The steps by which it is ranked. If the first value bore all that is shared, no sum would ever begin.
    double rank() const { return static_cast<double>(steps) - 0.75 * static_cast<double>(shared_steps); }
  };

  /// For a shadow or for a place in the sum, whichever pays better.
  Price price(ValueId value);

  /// Returns the values whose prices may have fallen.
  std::vector<ValueId> add(ValueId value, const Price& price);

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
    bool has_shadow = false;
    bool is_summed = false;
    bool is_spilled = false;  // Its shadow is expected to live in the frame.
    uint32_t function = 0;
    uint64_t making_steps = 0;
    unsigned reload_steps = 1;  // A constant is made again instead, which may take two.
    uint64_t definitions = 0;   // Executed, that would store a spilled shadow.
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
  void allow_for_unseen_paths(const Function& function, const std::vector<ValueId>& values,
                              const protect::CheckSites& sites);
  std::vector<bool> stores_to_constants() const;
  protect::Flow flow_of(const Function& function) const;
  uint64_t steps_of_check(ir::Register reg) const;
  void describe_guard(ValueId id, uint64_t written);
  void describe_value(ValueId id);
  void describe_reads(ValueId id, const protect::CheckSites& sites);
  std::optional<ValueId> result_of(StepId step) const;
  bool must_spill(const Item& item) const;
  int saved_registers_with(const Item& item) const;
  int64_t toggle_checks(ValueId value, int direction);
  int64_t price_of_shadow(ValueId value);
  uint64_t evictions_for_shadow(ValueId value) const;
  Price price_in_sum(ValueId value, const Sums::Entry& entry) const;
  void add_shadow(ValueId value);
  std::vector<ValueId> neighbours(ValueId value) const;

  const Profile& profile_;
  const Listing& listing_;
  uint64_t flags_;
  uint64_t value_registers_;
  int saved_limit_;
  int register_limit_;
  int crowded_;  // With more registers in use than this, the allocator begins to evict busy values.
  bool saves_in_one_step_;
  Sums sums_;
  std::vector<Item> items_;  // By value.
  std::vector<Read> reads_;
  std::vector<Check> checks_;
  std::map<std::pair<StepId, ir::Register>, ValueId> made_at_;
  std::map<std::pair<StepId, ir::Register>, ValueId> read_at_;
  std::map<StepId, size_t> branch_checks_;
  std::vector<bool> barriers_;   // By step.
  std::vector<int> live_;        // By step: the integer registers in use.
  std::vector<int> live_saved_;  // By step: the saved ones among them.
  std::vector<Frame> frames_;    // By function.
};

}  // namespace bec::harden
