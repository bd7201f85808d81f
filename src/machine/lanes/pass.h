#pragma once

#include <limits>

#include "machine/lanes/convergence.h"
#include "machine/lanes/stepper.h"
#include "machine/lanes/twins.h"

namespace bec::machine::lanes {

struct Job {
  Fault fault;
  RunResult* result = nullptr;
};

/// What a pass leaves for later ones.
struct Leftovers {
  std::vector<Job> untried;    ///< No lane was free at their step.
  std::vector<Job> strays;     ///< They ran far from the others, and will do better among their like.
  std::vector<Job> too_large;  ///< They were running when the host's memory ran short.
};

/// What applying a fault needs of one lane.
template <typename Word>
struct OneLane {
  Lanes<Word>& all;
  Group<Word>& group;
  unsigned lane;

  uint64_t reg(ir::Register number) {
    return Hart::is_in_storage(number) ? read(Hart::home_of(number), 8) : all.source(group, number)[lane];
  }
  void set_reg(ir::Register number, uint64_t value) {
    if (Hart::is_in_storage(number)) return write(Hart::home_of(number), 8, value);
    all.spread(group, bits::bit(number));
    all.row(number)[lane] = static_cast<Word>(value);
  }
  uint64_t read(Offset offset, unsigned size) {
    uint64_t value = 0;
    for (unsigned byte = 0; byte < size; ++byte)
      value |= uint64_t{all.memory.load_in_lane(lane, offset + byte, 1)} << 8 * byte;
    return value;
  }
  void write(Offset offset, unsigned size, uint64_t value) {
    for (unsigned byte = 0; byte < size; ++byte)
      all.memory.store_in_lane(lane, offset + byte, 1, static_cast<uint8_t>(value >> 8 * byte));
  }
};

/// One walk along the fault-free run. Whenever it passes a fault's step while a lane is free, that lane
/// becomes a copy of the fault-free one and gets the flip.
template <typename Word>
class Pass {
 public:
  Pass(const Target& target, const FaultFreeRun& fault_free, const Kernels<Word>& kernels,
       const EngineOptions& options)
      : all_(target, fault_free, kernels, options), slow_(all_), stepper_(all_, slow_), twins_(all_) {}

  const EngineStatistics& statistics() const { return all_.statistics; }

  /// After the last pass over some jobs.
  void conclude() { twins_.pass_on_results(); }

  /// `jobs` rise in step. Starts at least one of them, or gives it up as too large.
  void run(const State& start, std::span<const Job> jobs, unsigned chunks, bool keeps_strays,
           Leftovers& leftovers) {
    pending_ = jobs;
    leftovers_ = &leftovers;
    lane_count_ = chunks * chunk_lanes;
    keeps_strays_ = keeps_strays;
    spares_ = {};
    compare_at_ = share_at_ = 0;
    twins_at_ = jobs.front().fault.step + compare_interval;
    twins_pause_ = 1;
    try {
      all_.enqueue(all_.restart(start, chunks));
      while (!all_.waiting.empty() || all_.wake_resting()) {
        Group<Word>& group = *all_.waiting.back();
        all_.waiting.pop_back();
        drive(group);
      }
    } catch (const OutOfRoom&) {
      postpone(all_.live, leftovers.too_large);
      if (pending_.size() == jobs.size()) {
        leftovers.too_large.insert(leftovers.too_large.end(), jobs.begin(), jobs.end());
        pending_ = {};
      }
    }
    leftovers.untried.insert(leftovers.untried.end(), pending_.begin(), pending_.end());
  }

 private:
  using Action = Operation<Word>::Action;

  // In steps. All were chosen by measurement, and none affects a result.
  static constexpr int64_t tidy_interval = 128;
  static constexpr int64_t compare_interval = 64;
  static constexpr int64_t longest_detour = 300;  // Away from the fault-free lane.
  static constexpr int64_t patience = 200;        // Of many lanes with a few.

  static constexpr unsigned fewest_to_refill = 128;

  void drive(Group<Word>& group) {
    for (;;) {
      const std::optional<int64_t> due = attend(group);
      if (!due) return;
      const uint64_t slots = std::popcount(group.lanes.chunks) * chunk_lanes;
      const uint64_t before = stepper_.steps_taken();
      const bool is_due = stepper_.run(group, *due);
      all_.statistics.lane_slots += slots * (stepper_.steps_taken() - before);
      held_up_for_ += stepper_.steps_taken() - before;
      if (!is_due) return;
    }
  }

  /// Does what is due before the group's next step. Returns when more will be, or nothing if the group has
  /// been given up.
  std::optional<int64_t> attend(Group<Word>& group) {
    all_.pick_up(group);
    if (!end_where_due(group)) return std::nullopt;
    if (group.op->action == Action::Detects) all_.finish(group, group.lanes, Outcome::Detected);

    int64_t due = std::numeric_limits<int64_t>::max();
    if (group.has_fault_free_lane()) {
      due = group.elapsed + lead(group);
    } else if (!group.lanes.empty() && all_.live.contains(fault_free_lane)) {
      due = group.strayed_at + longest_detour;
      if (group.elapsed >= due && !set_aside(group)) return std::nullopt;
    }
    if (!holds_up_others(group)) {
      held_up_for_ = 0;
    } else if (held_up_for_ < patience) {
      due = std::min(due, group.elapsed + patience - held_up_for_);
    } else {
      held_up_for_ = patience / 2;
      all_.leave_behind(group);
      return std::nullopt;
    }
    if (group.elapsed >= group.deadline && !group.lanes.empty() && !meet_deadlines(group))
      return std::nullopt;
    if (group.lanes.empty()) {
      all_.release(group);
      return std::nullopt;
    }
    if (group.elapsed >= group.tidy_at) {
      bits::for_each_bit(group.varying, [&](unsigned reg) { all_.try_to_unify(group, reg); });
      group.tidy_at = group.elapsed + tidy_interval;
    }
    return std::min({due, group.deadline, group.tidy_at});
  }

  /// Ends the lanes that have come to one of the target's endings. Returns false if none is left.
  bool end_where_due(Group<Word>& group) {
    const Target& target = all_.target;
    const auto end = [&](const LaneSet& lanes, Ending ending) {
      const bool ends_all = lanes == group.lanes;
      if (!lanes.empty()) slow_.end(ends_all ? group : all_.split(group, lanes), ending);
      return !ends_all;
    };
    if (group.op->action == Action::Ends || group.op->action == Action::CountsArrival) {
      const Arrival& place = *target.end_at(group.op->pc);
      LaneSet due = group.lanes;
      if (place.count != 1) {
        const Source<Word> executions = all_.memory.word(target.counter_of(place));
        group.lanes.for_each([&](unsigned lane) {
          if (executions[lane] != place.count - 1) due.erase(lane);
        });
      }
      if (!end(due, target.ending_of(place))) return false;
    }
    if (!target.until_step || group.elapsed < group.deadline) return true;
    LaneSet due;
    group.lanes.for_each([&](unsigned lane) {
      if (all_.step_of(group, lane) == *target.until_step) due.insert(lane);
    });
    return end(due, ending::last_step);
  }

  /// Ends the lanes whose budget is spent, and takes the interrupts that are due. Returns false if that has
  /// taken the whole group over.
  bool meet_deadlines(Group<Word>& group) {
    const uint64_t budget = all_.target.max_steps;
    const auto latest = [&]() -> uint64_t {
      return all_.kernels.greatest(group.lanes, all_.steps.data()) + group.elapsed;
    };
    if (latest() >= budget) {
      LaneSet spent;
      group.lanes.for_each([&](unsigned lane) {
        if (all_.step_of(group, lane) >= budget) spent.insert(lane);
      });
      all_.finish(group, spent, Outcome::Hang);
      if (group.lanes.empty()) return true;
    }
    uint64_t slack = std::min(budget, all_.target.until_step.value_or(budget)) - latest();

    const Source<Word> low = all_.memory.word(hidden::alarm);
    const Source<Word> high = sizeof(Word) == 4 ? all_.memory.word(hidden::alarm + 4) : Source<Word>();
    LaneSet ringing;
    if (low.row != nullptr || high.row != nullptr || low.value != 0 || high.value != 0) {
      group.lanes.for_each([&](unsigned lane) {
        const uint64_t alarm = (low[lane] | uint64_t{high[lane]} << 32) - 1;
        const uint64_t step = all_.step_of(group, lane);
        if (step >= alarm) return ringing.insert(lane);
        slack = std::min(slack, alarm - step);
      });
    }
    group.deadline = group.elapsed + static_cast<int64_t>(slack);
    if (ringing.empty()) return true;
    if (ringing != group.lanes) {
      Group<Word>& others = all_.split(group, group.lanes - ringing);
      all_.enqueue(others);
    }
    slow_.take_interrupt(group);
    return false;
  }

  /// Lanes that hang would hold up all others. Returns false if the group is parked, else it is empty.
  bool set_aside(Group<Word>& group) {
    twins_.merge(group, group.lanes);
    if (keeps_strays_) {
      all_.park(group);
      return false;
    }
    postpone(group.lanes, leftovers_->strays);
    all_.drop(group, group.lanes);
    return true;
  }

  /// While the fault-free lane lives, others must keep up with it, so that they can end early.
  bool holds_up_others(const Group<Word>& group) const {
    return !all_.waiting.empty() && !all_.live.contains(fault_free_lane) && !group.lanes.empty() &&
           4 * group.lanes.count() < all_.live_count - all_.resting_count;
  }

  void postpone(const LaneSet& lanes, std::vector<Job>& list) {
    lanes.for_each([&](unsigned lane) {
      if (all_.results[lane] != nullptr) list.push_back({faults_[lane], all_.results[lane]});
    });
  }

  /// The fault-free lane's duties. Returns the steps until its next ones.
  int64_t lead(Group<Word>& group) {
    const uint64_t now = all_.step_of(group, fault_free_lane);
    if (now >= compare_at_) compare(group, now);

    for (; !pending_.empty() && pending_.front().fault.step < now; pending_ = pending_.subspan(1)) {
      leftovers_->untried.push_back(pending_.front());
    }
    while (!pending_.empty() && pending_.front().fault.step == now &&
           (!spares_.empty() || copy_lanes(group))) {
      inject(group, pending_.front());
      pending_ = pending_.subspan(1);
    }
    uint64_t next = compare_at_;
    if (pending_.empty()) {
      if (!spares_.empty()) all_.drop(group, std::exchange(spares_, {}));
      if (all_.waiting.empty() && group.lanes.is_single()) all_.drop(group, group.lanes);
    } else if (!spares_.empty() || can_refill()) {
      next = std::min(next, std::max(now + 1, pending_.front().fault.step));
    }
    return static_cast<int64_t>(next - now);
  }

  void compare(Group<Word>& group, uint64_t now) {
    const uint64_t window = all_.fault_free.window();
    uint64_t pause = 1;
    if (now % window == 0) {
      // The pauses keep comparing rows to a fraction of the time.
      pause = compare_interval + 4 * finish_converged(all_, group, faulty_lanes(group));
      if (now >= twins_at_) merge_twins(group, now);
      if (now >= share_at_) {
        all_.memory.share_equal_rows();
        share_at_ = now + 256 + 8 * all_.memory.row_count();
      }
    }
    compare_at_ = (now + pause + window - 1) / window * window;
  }

  /// The pause grows for as long as it finds few.
  void merge_twins(Group<Word>& group, uint64_t now) {
    const unsigned before = all_.live_count;
    const size_t rows = twins_.merge(group, faulty_lanes(group));
    twins_pause_ = before - all_.live_count >= 8 ? 1 : std::min<uint64_t>(4 * twins_pause_, 4096);
    twins_at_ = now + 2 * twins_pause_ * (16 + rows);
  }

  LaneSet faulty_lanes(const Group<Word>& group) const {
    return group.lanes - spares_ - LaneSet::of(fault_free_lane);
  }

  bool can_refill() const {
    return lane_count_ - all_.live_count >= std::min(fewest_to_refill, lane_count_ / 2);
  }

  /// Makes free lanes spare copies of the fault-free one, many at once, since it takes a walk over all rows.
  bool copy_lanes(Group<Word>& group) {
    if (!can_refill()) return false;
    const size_t wanted = std::min<size_t>(pending_.size(), 2 * fewest_to_refill);
    for (unsigned chunk = 0, copies = 0; chunk < lane_count_ / chunk_lanes && copies < wanted; ++chunk) {
      const auto free = static_cast<uint16_t>(~all_.live.masks[chunk]);
      spares_.set_chunk(chunk, free);
      copies += std::popcount(free);
      all_.live_count += std::popcount(free);
    }
    const auto copy = [&](Word* row) { all_.kernels.assign(spares_, row, {.value = row[fault_free_lane]}); };
    bits::for_each_bit(group.in_rows, [&](unsigned reg) { copy(all_.row(reg)); });
    all_.memory.for_each_row([&](Offset, Word* row) { copy(row); });
    copy(all_.steps.data());
    if (all_.hashes_traces)
      spares_.for_each([&](unsigned lane) { all_.hashes[lane] = all_.hashes[fault_free_lane]; });
    all_.live |= spares_;
    group.lanes |= spares_;
    return true;
  }

  void inject(Group<Word>& group, const Job& job) {
    const unsigned lane = spares_.first();
    const Fault& fault = job.fault;
    OneLane<Word> run{all_, group, lane};
    apply(fault, run);
    spares_.erase(lane);
    faults_[lane] = fault;
    all_.results[lane] = job.result;
    all_.injected_at[lane] = fault.step;
    all_.left_graph.erase(lane);
  }

  Lanes<Word> all_;
  SlowPath<Word> slow_;
  Stepper<Word> stepper_;
  Twins<Word> twins_;
  std::array<Fault, most_lanes> faults_{};
  std::span<const Job> pending_;
  Leftovers* leftovers_ = nullptr;
  LaneSet spares_;
  unsigned lane_count_ = 0;
  int64_t held_up_for_ = 0;
  bool keeps_strays_ = false;
  uint64_t compare_at_ = 0;  // Steps of the fault-free run.
  uint64_t share_at_ = 0;
  uint64_t twins_at_ = 0;
  uint64_t twins_pause_ = 1;
};

}  // namespace bec::machine::lanes
