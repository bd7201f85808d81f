#pragma once

#include <optional>
#include <string>
#include <vector>

#include "campaign/fault_model.h"

namespace bec::campaign {

/// How the user narrows the fault space.
struct Filter {
  std::optional<std::string> from;  ///< A symbol, a 0x address or a step; the first step that is in.
  std::optional<std::string> to;    ///< In the same forms; the first step after `from` that is left out.
  std::vector<std::string> functions;
  std::vector<std::string> registers;

  std::vector<std::string> to_arguments() const;
};

/// The faults that a campaign covers: every chosen step of the fault-free run with every bit of every chosen
/// location.
class FaultSpace {
 public:
  /// Throws InputError if a part of the filter matches nothing.
  FaultSpace(const platform::Guest& guest, const FaultModel& model, const Filter& filter);

  uint64_t size() const { return step_count_ * bits_per_step_; }
  bool has_location(Location location) const { return widths_[location] != 0; }

  /// Visits the first and last step of each stretch that is in the space, within `first` to `last`.
  template <typename Visit>
  void for_each_stretch(uint64_t first, uint64_t last, Visit&& visit) const {
    auto stretch = std::ranges::lower_bound(stretches_, first, {}, &Stretch::last);
    for (; stretch != stretches_.end() && stretch->first <= last; ++stretch) {
      visit(std::max(first, stretch->first), std::min(last, stretch->last));
    }
  }

  /// How many of the faults of one bit of the location, from step `first` to `last`, are in the space.
  uint64_t weight(Location location, uint64_t first, uint64_t last) const;

  /// `count` distinct faults, each as likely as any other, in order. The same on every host.
  std::vector<FaultPoint> draw(uint64_t count, uint64_t seed) const;

 private:
  struct Stretch {
    uint64_t first;
    uint64_t last;
  };

  void select_locations(const FaultModel& model, const Filter& filter);
  void select_steps(const platform::Guest& guest, const Filter& filter);

  std::vector<Stretch> stretches_;
  std::vector<unsigned> widths_;  // By location; 0 if it is out.
  uint64_t step_count_ = 0;
  uint64_t bits_per_step_ = 0;
};

}  // namespace bec::campaign
