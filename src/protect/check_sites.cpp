#include "protect/check_sites.h"

#include <algorithm>
#include <array>
#include <map>

#include "ir/micro_ops.h"

namespace bec::protect {
namespace {

using Predecessors = std::vector<std::vector<uint32_t>>;

/// The edges that a depth-first search finds to lead back to a block that it has not left yet, and the
/// predecessors of each block among those that it reaches.
std::pair<Predecessors, Predecessors> back_edges_and_predecessors(const Flow& flow) {
  enum class State : uint8_t { New, Open, Done };
  Predecessors latches(flow.blocks.size());
  Predecessors predecessors(flow.blocks.size());
  std::vector<State> states(flow.blocks.size(), State::New);
  std::vector<std::pair<uint32_t, size_t>> path = {{0, 0}};
  states[0] = State::Open;
  while (!path.empty()) {
    const auto [block, done] = path.back();
    if (done == flow.blocks[block].successors.size()) {
      states[block] = State::Done;
      path.pop_back();
      continue;
    }
    ++path.back().second;
    const uint32_t next = flow.blocks[block].successors[done];
    predecessors[next].push_back(block);
    if (states[next] == State::Open) latches[next].push_back(block);
    if (states[next] != State::New) continue;
    states[next] = State::Open;
    path.emplace_back(next, 0);
  }
  return {std::move(latches), std::move(predecessors)};
}

}  // namespace

bool keeps_difference(std::span<const ir::Instruction> step, ir::Register reg) {
  if (ir::guard_of(step) != nullptr) return false;
  // The registers that now hold a one-to-one function of what `reg` held.
  std::set<ir::Register> carriers = {reg};
  for (const ir::Instruction& operation : step) {
    const bool from_a = carriers.contains(operation.a.reg);
    const bool from_b = carriers.contains(operation.b.reg);
    // Two wrong operands often cancel in an exclusive or, so that counts only with a constant.
    const bool is_one_to_one = operation.op == ir::Op::Move || operation.op == ir::Op::Add ||
                               operation.op == ir::Op::Sub ||
                               (operation.op == ir::Op::Xor && !operation.b.is_register());
    operation.for_each_write([&](ir::Register written) { carriers.erase(written); });
    if (operation.kind == ir::Kind::Compute && operation.result != ir::no_register && is_one_to_one &&
        from_a != from_b) {
      carriers.insert(operation.result);
    }
  }
  return carriers.contains(reg);
}

bool only_adds_to(std::span<const ir::Instruction> step, ir::Register reg, unsigned width) {
  if (ir::guard_of(step) != nullptr) return false;
  // The registers that now depend on what `reg` held, and whether they hold just that with something added.
  std::map<ir::Register, bool> dependents = {{reg, true}};
  for (const ir::Instruction& operation : step) {
    const auto is_sum = [&](const ir::Operand& kept, const ir::Operand& added) {
      return dependents.contains(kept.reg) && dependents.at(kept.reg) && !dependents.contains(added.reg);
    };
    const bool keeps_a =
        operation.op == ir::Op::Move || operation.op == ir::Op::Add || operation.op == ir::Op::Sub;
    const bool adds = operation.kind == ir::Kind::Compute && operation.width == width &&
                      ((keeps_a && is_sum(operation.a, operation.b)) ||
                       (operation.op == ir::Op::Add && is_sum(operation.b, operation.a)));
    bool depends = false;
    operation.for_each_read([&](ir::Register source) { depends |= dependents.contains(source); });
    operation.for_each_write([&](ir::Register written) {
      dependents.erase(written);
      if (depends) dependents[written] = adds && written == operation.result;
    });
  }
  return dependents.contains(reg) && dependents.at(reg);
}

bool is_quiet_routine(std::string_view symbol) {
  const auto is_named = [&](std::string_view name) { return symbol == name; };
  if (std::ranges::any_of(std::array{"memcmp", "memcpy", "memmove", "memset"}, is_named)) return true;
  if (!symbol.starts_with("__")) return false;
  // Two functions of the C library have the prefix of the EABI's helpers.
  if (symbol.starts_with("__aeabi_")) return !is_named("__aeabi_assert") && !is_named("__aeabi_atexit");
  // The others end in a machine mode and perhaps a number of operands, as in __adddf3 and __fixdfsi.
  if (symbol.back() >= '2' && symbol.back() <= '4') symbol.remove_suffix(1);
  const auto ends_in = [&](std::string_view mode) { return symbol.ends_with(mode); };
  return symbol.rfind('_') == 1 &&
         std::ranges::any_of(std::array{"si", "di", "ti", "sf", "df", "tf"}, ends_in);
}

CheckSites::CheckSites(Flow flow)
    : flow_(std::move(flow)),
      block_of_(flow_.steps.size()),
      entrances_(flow_.blocks.size()),
      loops_around_(flow_.blocks.size()),
      next_barrier_(flow_.steps.size()) {
  for (uint32_t index = 0; index < flow_.blocks.size(); ++index) {
    const Flow::Block& block = flow_.blocks[index];
    for (const uint32_t successor : block.successors) ++entrances_[successor];
    for (uint32_t step = block.end; step-- > block.first;) {
      block_of_[step] = index;
      next_barrier_[step] =
          flow_.steps[step].is_barrier || step + 1 == block.end ? step : next_barrier_[step + 1];
      for (const ir::Register reg : flow_.steps[step].overwritten) overwrites_.emplace(reg, step);
    }
  }
  if (!flow_.blocks.empty()) find_loops();
}

void CheckSites::find_loops() {
  const auto [latches, predecessors] = back_edges_and_predecessors(flow_);
  const auto add_loop = [&](uint32_t header, std::vector<uint32_t> waiting) {
    Loop loop{.blocks = {header}};
    while (!waiting.empty()) {
      const uint32_t block = waiting.back();
      waiting.pop_back();
      if (loop.blocks.insert(block).second)
        waiting.insert(waiting.end(), predecessors[block].begin(), predecessors[block].end());
    }
    // The search got round the header to the entry, so the cycle has a second way in and is no natural loop.
    if (header != 0 && loop.blocks.contains(0)) return;
    describe(loop);
    loops_.push_back(std::move(loop));
  };
  for (uint32_t header = 0; header < flow_.blocks.size(); ++header) {
    if (latches[header].empty()) continue;
    add_loop(header, latches[header]);
    // An inner loop may share its header with an outer one. Many back edges rather mean an interpreter's
    // loop.
    constexpr size_t most_nested = 4;
    if (latches[header].size() == 1 || latches[header].size() > most_nested) continue;
    for (const uint32_t latch : latches[header]) add_loop(header, {latch});
  }
  std::ranges::stable_sort(loops_, std::greater(), [](const Loop& loop) { return loop.blocks.size(); });
  for (uint32_t index = 0; index < loops_.size(); ++index) {
    for (const uint32_t block : loops_[index].blocks) loops_around_[block].push_back(index);
  }
}

void CheckSites::describe(Loop& loop) const {
  for (const uint32_t index : loop.blocks) {
    const Flow::Block& block = flow_.blocks[index];
    for (uint32_t step = block.first; step < block.end; ++step) {
      loop.lets_checks_wait &= !flow_.steps[step].is_barrier;
      loop.overwritten.insert(flow_.steps[step].overwritten.begin(), flow_.steps[step].overwritten.end());
    }
    for (const uint32_t successor : block.successors) {
      if (loop.blocks.contains(successor)) continue;
      loop.exits.emplace_back(index, successor);
      loop.lets_checks_wait &= block.takes_edge_checks;
    }
  }
  loop.lets_checks_wait &= !loop.exits.empty();
}

Site CheckSites::site_of(uint32_t step, ir::Register reg) const {
  for (const uint32_t index : loops_around_[block_of_[step]]) {
    if (loops_[index].lets_checks_wait && !loops_[index].overwritten.contains(reg))
      return {Site::Kind::LoopExits, index};
  }
  const auto overwrite = overwrites_.lower_bound({reg, step});
  const bool is_overwritten = overwrite != overwrites_.end() && overwrite->first == reg;
  return {Site::Kind::InBlock,
          is_overwritten ? std::min(overwrite->second, next_barrier_[step]) : next_barrier_[step]};
}

std::optional<uint32_t> CheckSites::waiting_loop_of(uint32_t block) const {
  for (const uint32_t index : loops_around_[block]) {
    if (loops_[index].lets_checks_wait && !loops_[index].blocks.contains(0)) return index;
  }
  return std::nullopt;
}

bool CheckSites::is_deadline(uint32_t step, ir::Register reg) const {
  return flow_.steps[step].is_barrier || overwrites_.contains({reg, step});
}

}  // namespace bec::protect
