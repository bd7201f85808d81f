#include "machine/vector/vector_block.h"

#include <absl/container/flat_hash_set.h>

#include <map>
#include <numeric>
#include <set>

namespace bec::machine {
namespace {

using Transfer = TranslatedStep::Transfer;

constexpr size_t longest_block = 128;

/// Some of the lanes, on their way through a block.
struct Path {
  Condition lanes;
  std::array<NodeId, ir::temporary_limit> slots{};
  uint32_t steps = 0;
};

class BlockBuilder {
 public:
  BlockBuilder(Translation& translation, const BlockRules& rules)
      : translation_(translation), rules_(rules) {}

  VectorBlock build(const TranslatedStep& first) && {
    block_.pc = first.pc;
    Path path;
    path.slots.fill(graph_.constant(0));
    std::iota(path.slots.begin(), path.slots.begin() + fast_registers, 0);
    for (std::optional<uint64_t> pc = first.pc; pc;) {
      const TranslatedStep& step = translation_.at(*pc);
      if (!taken_.empty() && (!may_include(step) || taken_.size() >= longest_block)) {
        block_.exits = {{0, *pc}};
        break;
      }
      pc = step.transfer == Transfer::Branch ? take_branch(step, path) : take_without_choice(step, path);
    }
    block_.steps = path.steps;
    std::copy_n(path.slots.begin(), fast_registers, block_.results.begin());
    block_.results.back() = extra_steps_;
    return std::move(block_);
  }

 private:
  bool may_include(const TranslatedStep& step) const {
    return rules_.can_take(step) && !rules_.must_begin_block(step.pc) && !taken_.contains(&step);
  }

  NodeId value_of(const Input& input, const Path& path) {
    return input.is_constant() ? graph_.constant(input.constant) : path.slots[input.slot];
  }

  /// Returns the lanes that its guard lets through.
  Condition perform(const TranslatedStep& step, Path& path) {
    taken_.insert(&step);
    ++path.steps;
    const auto before = path.slots;
    Condition passing;
    Condition lanes = path.lanes;
    for (const Operation& operation : step.operations) {
      const NodeId a = value_of(operation.a, path);
      const NodeId b = value_of(operation.b, path);
      if (operation.kind == Operation::Kind::Guard) {
        passing = !graph_.compare(operation.op, a, b);
        lanes = graph_.both(lanes, passing);
      } else if (operation.kind == Operation::Kind::ZeroCheck) {
        graph_.compute(operation, graph_.select(lanes, a, graph_.constant(1)), b);
      } else if (operation.stores()) {
        graph_.store(operation, a, b, lanes);
      } else {
        path.slots[operation.result] =
            operation.loads() ? graph_.load(operation, a, lanes) : graph_.compute(operation, a, b);
      }
    }
    for (Slot reg = 0; step.is_guarded && reg < fast_registers; ++reg)
      path.slots[reg] = graph_.select(passing, path.slots[reg], before[reg]);
    return passing;
  }

  /// Each of these two returns where all lanes go on, or else gives the block its exits.
  std::optional<uint64_t> take_without_choice(const TranslatedStep& step, Path& path) {
    const Condition passing = perform(step, path);
    if (step.transfer == Transfer::None) return step.next_pc;
    NodeId destination = graph_.constant(step.target);
    if (step.transfer == Transfer::Indirect || step.transfer == Transfer::Return) {
      destination =
          graph_.compute(ir::Op::And, graph_.compute(ir::Op::Add, value_of(step.a, path), destination),
                         graph_.constant(step.target_mask));
    }
    const NodeId next = graph_.constant(step.next_pc);
    if (step.link != slot::none) path.slots[step.link] = graph_.select(passing, next, path.slots[step.link]);
    if (step.is_guarded) {
      // Calling or returning to the next step is not the same as skipping to it.
      const Condition looks_skipped = graph_.compare(ir::Op::Equal, destination, next);
      destination = graph_.select(looks_skipped, graph_.constant(VectorBlock::nowhere), destination);
      destination = graph_.select(passing, destination, next);
    }
    if (const std::optional<uint32_t> known = graph_.constant_of(destination)) return *known;
    block_.decision = destination;
    block_.is_indirect = true;
    std::set<uint64_t> destinations;
    for (const auto& known : step.destinations) destinations.insert(known.address);
    if (step.has_direct_target()) destinations.insert(step.target);
    if (step.is_guarded) destinations.insert(step.next_pc);
    for (const uint64_t pc : destinations) block_.exits.push_back({static_cast<uint32_t>(pc), pc});
    return std::nullopt;
  }

  std::optional<uint64_t> take_branch(const TranslatedStep& branch, Path& path) {
    const size_t limit = rules_.predication_limit(branch);
    PredicatedRegion region;
    if (limit != 0)
      region = find_predicated_region(branch, translation_, limit,
                                      std::bind_front(&BlockBuilder::may_include, this));
    const TranslatedStep* unpredicated = region.empty() ? &branch : nullptr;
    if (region.empty()) region = {&branch};

    // What is left here in the end are the paths that leave the region.
    std::map<uint64_t, std::vector<Path>> arriving = {{branch.pc, {path}}};
    for (const TranslatedStep* step : region) {
      Path merged = merge(arriving.extract(step->pc).mapped());
      if (arriving.empty()) merged.lanes = {};
      if (step->transfer != Transfer::Branch) {
        const uint64_t next = take_without_choice(*step, merged).value_or(0);
        arriving[next].push_back(merged);
        continue;
      }
      perform(*step, merged);
      const Condition holds = graph_.compare(step->op, value_of(step->a, merged), value_of(step->b, merged));
      arriving[step->next_pc].emplace_back(merged).lanes = graph_.both(merged.lanes, !holds);
      arriving[step->target].emplace_back(merged).lanes = graph_.both(merged.lanes, holds);
    }

    std::vector<Path> leaving;
    leaving.reserve(arriving.size());
    for (const auto& [pc, paths] : arriving) leaving.push_back(merge(paths));
    path = merge(leaving);
    path.lanes = {};
    if (arriving.size() == 1) return arriving.begin()->first;
    for (const auto& [pc, paths] : arriving)
      block_.exits.push_back({static_cast<uint32_t>(block_.exits.size()), pc});
    decide_among(leaving);
    block_.last_branch = unpredicated;
    return std::nullopt;
  }

  void decide_among(std::span<const Path> leaving) {
    if (const Condition second = leaving[1].lanes; leaving.size() == 2 && second.mask != Node::none) {
      block_.decision = second.mask;
      block_.exits[1].decision = ~uint32_t{0};
      if (second.is_inverted) std::swap(block_.exits[0].pc, block_.exits[1].pc);
      return;
    }
    block_.decision = graph_.constant(0);
    for (uint32_t index = 1; index < leaving.size(); ++index)
      block_.decision = graph_.add_where(leaving[index].lanes, block_.decision, index);
  }

  Path merge(std::span<const Path> paths) {
    Path merged = paths.front();
    merged.steps = std::ranges::min(paths, {}, &Path::steps).steps;
    for (const Path& path : paths) {
      if (path.steps != merged.steps)
        extra_steps_ = graph_.add_where(path.lanes, extra_steps_, path.steps - merged.steps);
    }
    for (const Path& path : paths.subspan(1)) {
      for (Slot reg = 0; reg < fast_registers; ++reg)
        merged.slots[reg] = graph_.select(path.lanes, path.slots[reg], merged.slots[reg]);
      merged.lanes = graph_.either(merged.lanes, path.lanes);
    }
    return merged;
  }

  Translation& translation_;
  const BlockRules& rules_;
  VectorBlock block_;
  VectorGraph& graph_ = block_.graph;
  NodeId extra_steps_ = VectorGraph::extra_steps;
  absl::flat_hash_set<const TranslatedStep*> taken_;
};

}  // namespace

VectorBlock build_block(const TranslatedStep& first, Translation& translation, const BlockRules& rules) {
  return BlockBuilder(translation, rules).build(first);
}

}  // namespace bec::machine
