#include "harden/sums.h"

#include <algorithm>
#include <set>

namespace bec::harden {
namespace {

using Made = Definition::Kind;

bool is_held(const Value& value, StepId step, ir::Register reg) {
  return std::ranges::binary_search(value.held, std::pair(step, reg));
}

bool is_held(const Value& value, StepId step) {
  return std::ranges::binary_search(value.held, step, {}, &std::pair<StepId, ir::Register>::first);
}

}  // namespace

uint64_t exits_of(const Profile& profile, const Function& function, const protect::CheckSites::Loop& loop) {
  uint64_t exits = 0;
  for (const auto& [from, to] : loop.exits) {
    const auto taken = profile.branches.find(
        {function.first + function.blocks[from].end - 1, function.first + function.blocks[to].first});
    if (taken != profile.branches.end()) exits += taken->second;
  }
  return exits;
}

Sums::Sums(const Profile& profile)
    : profile_(profile),
      listing_(profile.listing),
      steps_of_check_(listing_.flag_registers() != 0 ? 2 : 1),
      entries_(profile.values.size()),
      rates_(listing_.steps().size()),
      made_at_(listing_.steps().size()) {}

void Sums::describe(ValueId id, const Function& function, const protect::CheckSites& sites) {
  const Value& value = profile_.values[id];
  const auto is_foreign = [&](StepId step) { return step < function.first || step >= function.end; };
  std::set<StepId> open;
  uint64_t life = 0;
  uint64_t uncovered = 0;
  Entry entry;
  for (const auto& [step, reg] : value.held) {
    if (is_foreign(step) || listing_.is_float(reg) ||
        !function.blocks[sites.block_of(step - function.first)].takes_edge_checks) {
      return;
    }
    const uint64_t times = profile_.executions[step];
    const bool calls = listing_.steps()[step].last().kind == ir::Kind::Call;
    const bool is_kept = listing_.isa().convention.is_callee_saved(reg);
    life += times;
    if (sites.flow().steps[step - function.first].is_barrier) {
      // It leaves the sum for a barrier, and a call may last for any time.
      if (calls && is_kept) return;
      entry.steps += times * (steps_of_check_ + (is_held(value, step + 1) ? 2 : 0));
      uncovered += 2 * times;
    } else if (calls && !is_kept) {
      uncovered += times;
    } else {
      open.insert(step);
    }
  }

  entry.steps += jumps_for(value, function, sites);
  uint64_t outside_loops = 0;
  std::set<uint32_t> loops;
  for (const Definition& definition : value.definitions) {
    // What is reloaded for one use is a copy that the sum never sees.
    if (definition.kind == Made::Reloaded || is_foreign(definition.step)) return;
    const Step& step = listing_.steps()[definition.step];
    const uint64_t times = definition.kind == Made::Argument ? profile_.calls[step.function]
                                                             : profile_.executions[definition.step];
    if (definition.kind == Made::Moved && !makes_second(value, definition, function, sites)) continue;
    entry.rate = std::max(entry.rate, times);
    const bool updates = definition.kind == Made::Computed && is_held(value, definition.step, definition.reg);
    const bool is_repeated = updates && !step.has(ir::Kind::Load) && !step.has(ir::Kind::Store) &&
                             protect::only_adds_to(step.operations, definition.reg, listing_.isa().width);
    entry.steps += is_repeated ? times : 2 * times;
    if (!is_repeated) uncovered += updates ? 2 * times : times;
    if (const auto loop = sites.waiting_loop_of(sites.block_of(definition.step - function.first))) {
      loops.insert(*loop);
    } else if (!updates) {
      outside_loops += times;
    }
  }
  if (uncovered >= life) return;
  entry.coverage = 1 - static_cast<double>(uncovered) / static_cast<double>(life);

  // A value that a branch reads last is subtracted first, and the sum is checked on the edges.
  const bool decides = std::ranges::any_of(value.uses, [&](const Use& use) {
    return is_foreign(use.step) ||
           use.step - function.first + 2 >= function.blocks[sites.block_of(use.step - function.first)].end;
  });
  entry.closings = outside_loops * (steps_of_check_ - 1 + (decides ? 2 : 0));
  for (const uint32_t loop : loops) {
    entry.closings += exits_of(profile_, function, sites.loop(loop)) * (steps_of_check_ + 2);
    for (const uint32_t block : sites.loop(loop).blocks) {
      for (uint32_t step = function.blocks[block].first; step < function.blocks[block].end; ++step)
        open.insert(function.first + step);
    }
  }
  entry.open.assign(open.begin(), open.end());
  for (const Definition& definition : value.definitions) made_at_[definition.step].push_back(id);
  entries_[id] = std::move(entry);
}

/// Whether a move leaves two registers in the sum, past its block and on the usual way from there. What only
/// a loop's exit needs is added at that exit.
bool Sums::makes_second(const Value& value, const Definition& move, const Function& function,
                        const protect::CheckSites& sites) const {
  const ir::Register source = std::countr_zero(listing_.steps()[move.step].reads);
  const auto holds_both = [&](StepId step) {
    return is_held(value, step, source) && is_held(value, step, move.reg);
  };
  const protect::Flow::Block& block = function.blocks[sites.block_of(move.step - function.first)];
  for (StepId step = move.step + 1; step < function.first + block.end; ++step) {
    if (!holds_both(step)) return false;
  }
  const auto start_of = [&](uint32_t next) { return function.first + function.blocks[next].first; };
  const auto usual = std::ranges::max_element(
      block.successors, {}, [&](uint32_t next) { return profile_.executions[start_of(next)]; });
  return usual == block.successors.end() || holds_both(start_of(*usual));
}

/// A value that dies on a forward edge is subtracted there, in a block of its own if others lead to the same
/// place.
uint64_t Sums::jumps_for(const Value& value, const Function& function,
                         const protect::CheckSites& sites) const {
  uint64_t jumps = 0;
  for (const auto& [step, reg] : value.held) {
    for (auto edge = profile_.branches.lower_bound({step, 0});
         edge != profile_.branches.end() && edge->first.first == step; ++edge) {
      const StepId target = edge->first.second;
      if (target > step && !is_held(value, target) && sites.is_join(sites.block_of(target - function.first)))
        jumps += edge->second;
    }
  }
  return jumps;
}

uint64_t Sums::price(const Entry& entry) const {
  const auto is_open = [&](StepId step) { return rates_[step] != 0; };
  return entry.steps + (std::ranges::all_of(entry.open, is_open) ? 0 : entry.closings);
}

std::vector<ValueId> Sums::add(const Entry& entry) {
  std::vector<ValueId> cheaper;
  for (const StepId step : entry.open) {
    if (rates_[step] >= entry.rate) continue;
    rates_[step] = entry.rate;
    cheaper.insert(cheaper.end(), made_at_[step].begin(), made_at_[step].end());
  }
  return cheaper;
}

}  // namespace bec::harden
