#pragma once

#include <optional>
#include <random>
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

/// The faults that a campaign covers: every chosen step of the fault-free run with every fault of every
/// chosen location. With pairs, those are the first faults.
class FaultSpace {
 public:
  /// Throws InputError if a part of the filter matches nothing.
  FaultSpace(const platform::Guest& guest, const FaultModel& model, const Filter& filter);

  /// Takes out the faults that other results have. No sample can be drawn afterwards.
  void leave_out(std::span<const results::Part> parts);

  uint64_t size() const;
  /// As it was chosen, whatever has been left out.
  const results::Part& whole() const { return whole_; }
  const std::vector<LocationGroup>& groups() const { return chosen_; }
  bool has_location(Location location) const { return whole_.locations.contains(location); }
  /// How many faults the chosen locations have at a step with an instruction of this size.
  uint64_t faults_per_step(unsigned instruction_size) const {
    return whole_.faults_per_step -
           (instruction_size > FaultModel::short_instruction ? 0 : lacking_in_short_);
  }

  /// Those that have any fault in the space.
  const results::Spans& steps() const { return steps_; }
  /// Those at which the location's faults are in the space.
  const results::Spans& steps_of(Location location) const {
    return step_sets_[location < by_number_.size() ? by_number_[location] : step_set_of(location)];
  }
  /// How many of the faults at one bit of the location, from step `first` to `last`, are in the space.
  uint64_t weight(Location location, uint64_t first, uint64_t last) const {
    return steps_of(location).count_within(first, last);
  }

  /// Numbers the faults, from 0 up to `size`.
  FaultPoint at(uint64_t number) const;
  /// Numbers those of a step that has a long instruction, from 0 up to `faults_per_step`.
  FaultPoint at_step(uint64_t step, uint64_t number) const;

  /// The faults that a sample adds to its earlier sizes, in order. All are distinct, each is as likely as any
  /// other, and they are the same on every host.
  std::vector<FaultPoint> draw(const results::Sample& sample) const;

 private:
  /// Locations that are in the space at the same steps.
  struct Slice {
    LocationGroup group;
    size_t step_set = 0;
  };
  /// Spans of steps, each with the number of steps before it.
  using StepIndex = std::vector<std::pair<uint64_t, uint64_t>>;

  void select_locations(const platform::Guest& guest, const FaultModel& model, const Filter& filter);
  void select_steps(const platform::Guest& guest, const Filter& filter);
  size_t step_set_of(Location location) const;
  void index_locations();

  results::Part whole_;
  std::vector<LocationGroup> chosen_;
  results::Spans steps_;
  results::Spans short_steps_;  // Only where they have fewer faults.
  uint64_t lacking_in_short_ = 0;
  std::vector<Slice> slices_;
  std::vector<results::Spans> step_sets_;  // The first is empty.
  std::vector<size_t> by_number_;          // The step sets of the locations that have names.
  StepIndex long_index_;
  StepIndex short_index_;
  uint64_t long_step_count_ = 0;
};

/// The standard's distributions differ between libraries; its engines do not.
uint64_t uniform_below(std::mt19937_64& random, uint64_t bound);

/// A generator for one of the independent parts of a sample.
std::mt19937_64 generator_for(const results::Sample& sample, uint64_t part);

}  // namespace bec::campaign
