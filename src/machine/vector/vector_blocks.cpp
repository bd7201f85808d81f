#include "machine/vector/vector_blocks.h"

namespace bec::machine {
namespace {

// All were chosen by measurement, and none affects a result.
// The most steps in a region that is predicated: in any case, at all times once lanes have parted at its
// branch, and only at the times when they do.
constexpr size_t smallest_region = 6;
constexpr size_t small_region = 14;
constexpr size_t largest_region = 120;
/// Predicating a branch, or gathering and scattering, pays if it keeps one lane in so many executions.
constexpr uint64_t executions_per_lane_kept = 200;

}  // namespace

VectorBlocks::VectorBlocks(const Setting& setting, const Domain& domain,
                           const absl::flat_hash_set<uint64_t>& boundaries)
    : setting_(setting),
      domain_(domain),
      layout_(domain.rights ? setting.layout.within(*domain.rights) : setting.layout),
      boundaries_(boundaries) {
  compile();
}

bool VectorBlocks::can_take(const TranslatedStep& step) const {
  const auto is_supported = [](const Operation& operation) {
    return operation.kind != Operation::Kind::ReadState;
  };
  if (step.needs_reference || !may_fetch(step, domain_.rights.get()) || step.needs_floats ||
      !std::ranges::all_of(step.operations, is_supported))
    return false;
  if (!step.can_change) return true;
  // Its bytes must be the same for all lanes and at all times.
  const uint8_t* storage = setting_.shared_storage;
  for (uint64_t address = step.address; address < step.address + step.size; ++address) {
    const LaneRange* range = setting_.layout.range_at(address);
    if (range == nullptr || range->first_row ||
        storage[range->offset + (address - range->address)] !=
            static_cast<uint8_t>(step.fetched->encoding >> 8 * (address - step.address)))
      return false;
  }
  return true;
}

size_t VectorBlocks::predication_limit(const TranslatedStep& branch) const {
  // Lanes that take more or fewer steps would meet their interrupts elsewhere.
  if (setting_.fault_free.uses_time()) return 0;
  return divergent_.contains(&branch) ? small_region : smallest_region;
}

uint32_t VectorBlocks::add_block(VectorBlock block, std::vector<uint64_t>& wanted) {
  node_count_ += block.graph.nodes().size();
  for (const VectorBlock::Exit& exit : block.exits) wanted.push_back(exit.pc);
  blocks_.push_back(std::move(block));
  return static_cast<uint32_t>(blocks_.size() - 1);
}

// A long region is predicated only at the times when the lanes do part.
void VectorBlocks::add_detour(uint32_t number, BlockRules rules, std::vector<uint64_t>& wanted) {
  const TranslatedStep* branch = blocks_[number].last_branch;
  const auto [entry, is_new] = detours_.try_emplace(branch);
  if (is_new && branch->operations.empty()) {
    rules.predication_limit = [&](const TranslatedStep& step) {
      return &step == branch ? largest_region : predication_limit(step);
    };
    VectorBlock detour = build_block(*branch, setting_.translation, rules);
    --detour.steps;  // The branch has been counted.
    detour.is_detour = true;
    if (detour.last_branch != branch) {
      const uint32_t added = add_block(std::move(detour), wanted);
      entry->second = added;
      if (divergent_.contains(blocks_[added].last_branch)) add_detour(added, rules, wanted);
    }
  }
  blocks_[number].detour = detours_[branch];
}

void VectorBlocks::compile() {
  const BlockRules rules{.can_take = std::bind_front(&VectorBlocks::can_take, this),
                         .must_begin_block = std::bind_front(&VectorBlocks::is_boundary, this),
                         .predication_limit = std::bind_front(&VectorBlocks::predication_limit, this)};
  code_.reset();
  blocks_.clear();
  numbers_.clear();
  detours_.clear();
  node_count_ = 0;
  std::vector<uint64_t> wanted(boundaries_.begin(), boundaries_.end());
  std::ranges::sort(wanted, std::greater());
  while (!wanted.empty()) {
    const uint64_t pc = wanted.back();
    wanted.pop_back();
    if (numbers_.contains(pc) || !domain_.pcs.contains(pc) || !can_take(setting_.translation.at(pc)))
      continue;
    const uint32_t number = numbers_[pc] =
        add_block(build_block(setting_.translation.at(pc), setting_.translation, rules), wanted);
    if (divergent_.contains(blocks_[number].last_branch)) add_detour(number, rules, wanted);
  }
  executions_.assign(blocks_.size(), 0);
  departures_.assign(blocks_.size(), 0);
  for (auto& [operation, profile] : profiles_) profile.surprises = profile.scatterings = 0;
  code_ = compile_vector({blocks_, executions_, layout_, setting_.state, setting_.shared_storage, profiles_},
                         setting_.kind);
  ++compilations_;
}

bool VectorBlocks::adapt() {
  if (!learn()) return false;
  compile();
  return true;
}

bool VectorBlocks::learn() {
  bool has_learnt = false;
  // The executions of each, and the departures at each branch.
  absl::flat_hash_map<const TranslatedStep*, std::pair<uint64_t, uint64_t>> branches;
  absl::flat_hash_map<const Operation*, uint64_t> accesses;
  for (size_t number = 0; number < blocks_.size(); ++number) {
    if (executions_[number] == 0) continue;
    if (const TranslatedStep* branch = blocks_[number].last_branch) {
      branches[branch].first += executions_[number];
      branches[branch].second += departures_[number];
    }
    for (const Node& node : blocks_[number].graph.nodes()) {
      if (node.is_access()) accesses[node.operation] += executions_[number];
    }
  }
  const uint64_t least = setting_.is_eager ? 1 : 4;
  const auto may_include = [&](const TranslatedStep& step) {
    return can_take(step) && !is_boundary(step.pc);
  };
  for (const auto& [branch, counts] : branches) {
    if (setting_.fault_free.uses_time() || counts.second < least ||
        counts.second * executions_per_lane_kept < counts.first || !divergent_.insert(branch).second)
      continue;
    has_learnt |= !find_predicated_region(*branch, setting_.translation, largest_region, may_include).empty();
  }
  for (auto& [operation, profile] : profiles_) {
    const uint64_t executions = accesses[operation];
    if (!profile.is_scattered && profile.scatterings >= least &&
        profile.scatterings * executions_per_lane_kept >= executions) {
      profile.is_scattered = has_learnt = true;
    }
    // Counted by the vector, so it has been elsewhere more often than not.
    const bool has_moved =
        profile.surprises - profile.scatterings > 64 + executions * lane_count / code_->width() / 2;
    if (has_moved && layout_.range_at(profile.address) != layout_.range_at(profile.surprising_address)) {
      profile.address = profile.surprising_address;
      has_learnt = true;
    }
  }
  return has_learnt;
}

}  // namespace bec::machine
