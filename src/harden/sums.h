#pragma once

#include <optional>
#include <vector>

#include "harden/profile.h"

namespace bec::harden {

/// Predicts the steps that the plugin adds for the values that it keeps in a sum, apart from spills.
class Sums {
 public:
  struct Entry {
    uint64_t steps = 0;        ///< Those that do not depend on the other values.
    uint64_t closings = 0;     ///< The steps that begin and check the sum, if no other value has it open.
    uint64_t rate = 0;         ///< How often its busiest definition runs.
    double coverage = 0;       ///< The share of its life that it spends in the sum.
    std::vector<StepId> open;  ///< Where the sum needs a register for it.
  };

  /// `profile` must outlive it.
  explicit Sums(const Profile& profile);

  /// Gives the value an entry, unless the plugin cannot keep it in a sum.
  void describe(ValueId id, const Function& function, const protect::CheckSites& sites);

  const std::optional<Entry>& entry_of(ValueId id) const { return entries_[id]; }
  uint64_t price(const Entry& entry) const;

  /// The highest rate among the values for which the sum is open at this step, or 0.
  uint64_t rate_at(StepId step) const { return rates_[step]; }

  /// Returns the values whose prices may have fallen.
  std::vector<ValueId> add(const Entry& entry);

 private:
  bool makes_second(const Value& value, const Definition& move, const Function& function,
                    const protect::CheckSites& sites) const;
  uint64_t jumps_for(const Value& value, const Function& function, const protect::CheckSites& sites) const;

  const Profile& profile_;
  const Listing& listing_;
  uint64_t steps_of_check_;
  std::vector<std::optional<Entry>> entries_;  // By value.
  std::vector<uint64_t> rates_;                // By step.
  std::vector<std::vector<ValueId>> made_at_;  // By step, the values with entries.
};

/// How often the fault-free runs leave that loop.
uint64_t exits_of(const Profile& profile, const Function& function, const protect::CheckSites::Loop& loop);

}  // namespace bec::harden
