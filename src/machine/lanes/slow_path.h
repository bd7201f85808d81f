#pragma once

#include "machine/execute.h"
#include "machine/lanes/agreeing_lanes.h"

namespace bec::machine::lanes {

/// Whatever is rare, done by the code that the reference interpreter uses. `step`, `end` and `take_interrupt`
/// take the group over: its lanes end, or go on in groups that wait.
template <typename Word>
class SlowPath {
 public:
  using Op = Operation<Word>;

  explicit SlowPath(Lanes<Word>& lanes) : all_(lanes), hart_(lanes) {}

  void step(Group<Word>& group, const Op& op) {
    const Fetched& fetched = *op.fetched;
    const ir::Instruction& instruction = fetched.last();
    for_each_way(
        group, fetched.faulted ? 0 : 1,
        [&] {
          return fetched.faulted
                     ? raise(Effect::raises(Exception::FetchFault, op.pc), op.pc, hart_)
                     : execute(std::span(fetched.operations).subspan(op.instruction->position), hart_);
        },
        [&](Group<Word>& part, const Effect& effect) {
          ++part.elapsed;
          all_.count_slots(part, 1);
          if (effect.kind == Effect::Kind::Diverted) return divert(part, effect.value);
          follow_graph(part, instruction, effect.value);
          part.op = all_.code.at(effect.value);
          part.rank = rank_after(instruction, effect.value);
        });
  }

  void end(Group<Word>& group, Ending ending) {
    for_each_way(group, 0, [&] { return Effect::ends(ending); }, [](Group<Word>&, const Effect&) {});
  }

  void take_interrupt(Group<Word>& group) {
    const uint64_t pc = group.op->pc;
    for_each_way(
        group, 0,
        [&] {
          hart_.set_alarm(std::nullopt);
          return Effect::proceeds(all_.target.environment->take_interrupt(pc, hart_));
        },
        [&](Group<Word>& part, const Effect& effect) {
          if (effect.value != pc) divert(part, effect.value);
        });
  }

  /// What the group's first lane finds in writable code. Lanes that find something else are left waiting.
  Op* refetch(Group<Word>& group, Op& guard) {
    hart_.begin(group, group.lanes);
    const Fetched& fetched = all_.code.fetcher().current(guard.pc, hart_);
    if (hart_.lanes() != group.lanes) {
      Group<Word>& others = all_.split(group, group.lanes - hart_.lanes());
      others.op = &guard;
      others.rank = all_.code.ranking().on_entry(guard.pc);
      all_.enqueue(others);
    }
    if (fetched.changed) all_.left_graph |= group.lanes;
    return all_.code.variant(fetched);
  }

  /// Keeps the group's calls up to date, and notes if it leaves the graph.
  void follow_graph(Group<Word>& group, const ir::Instruction& instruction, uint64_t destination) {
    if (group.calls == CallTree::untracked) return;
    if (all_.target.leaves_graph(instruction, destination,
                                 all_.call_tree.resumes_at(group.calls, destination))) {
      all_.left_graph |= group.lanes;
      // Lanes must keep pace with the fault-free one, even where that leaves the graph itself.
      if (!all_.fault_free.leaves_graph()) return all_.set_calls(group, CallTree::untracked);
    }
    if (instruction.kind == ir::Kind::Return) {
      all_.set_calls(group, all_.call_tree.caller(group.calls));
    } else if (instruction.kind == ir::Kind::Call) {
      all_.set_calls(group, all_.call_tree.call(group.calls, instruction.next_address()));
    }
  }

  Rank rank_after(const ir::Instruction& instruction, uint64_t destination) const {
    const Ranking& ranking = all_.code.ranking();
    const bool same_activation = instruction.kind != ir::Kind::Call && instruction.kind != ir::Kind::Return;
    return same_activation ? ranking.on_edge(instruction.address, destination)
                           : ranking.on_entry(destination);
  }

 private:
  struct Way {
    Effect effect;
    LaneSet lanes;
  };

  void divert(Group<Word>& group, uint64_t handler) {
    all_.left_graph |= group.lanes;
    group.op = all_.code.at(handler);
    group.rank = all_.code.ranking().on_entry(handler);
  }

  /// Does `act` for all lanes, and then `go_on` for each set of them that it sends to one place.
  template <typename Act, typename GoOn>
  void for_each_way(Group<Word>& group, unsigned fetches, Act act, GoOn go_on) {
    ways_.clear();
    bool lanes_agree = true;
    for (LaneSet remaining = group.lanes; !remaining.empty();) {
      LaneSet candidates = lanes_agree ? remaining : LaneSet();
      // Where each lane has its own values, comparing it with every other would take quadratic time.
      candidates.set_chunk(remaining.first_chunk(), remaining.masks[remaining.first_chunk()]);
      hart_.begin(group, candidates);
      const Effect effect = act();
      const bool as_expected = effect.kind == Effect::Kind::Exits && conclude(effect, hart_);
      hart_.commit();
      const LaneSet& done = hart_.lanes();
      remaining -= done;
      lanes_agree = !done.is_single();

      if (effect.kind == Effect::Kind::Raises) {
        all_.finish(group, done, Outcome::Trap, fetches);
      } else if (effect.kind == Effect::Kind::Exits) {
        all_.finish(group, done, as_expected ? Outcome::Benign : Outcome::Sdc, fetches, effect.ending);
      } else {
        const auto same = std::ranges::find_if(ways_, [&](const Way& way) {
          return way.effect.kind == effect.kind && way.effect.value == effect.value;
        });
        (same != ways_.end() ? *same : ways_.emplace_back(effect)).lanes |= done;
      }
    }
    if (ways_.empty()) all_.release(group);
    for (const Way& way : ways_) {
      Group<Word>& part = &way == &ways_.back() ? group : all_.split(group, way.lanes);
      go_on(part, way.effect);
      all_.enqueue(part);
    }
  }

  Lanes<Word>& all_;
  AgreeingLanes<Word> hart_;
  std::vector<Way> ways_;
};

}  // namespace bec::machine::lanes
