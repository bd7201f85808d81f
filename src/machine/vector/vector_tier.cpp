#include "machine/vector/vector_tier.h"

#include "machine/vector/batch.h"

namespace bec::machine {
namespace {

constexpr uint32_t most_rows = (size_t{48} << 20) / sizeof(Row);

// The rest were chosen by measurement, and none affects a result.
constexpr size_t fewest_runs = 6;
constexpr uint64_t fewest_steps = 600;

/// What the batches of one level have lost against scalar code, roughly in steps of that. None is begun while
/// it is high, but each run that comes pays a little off, so a few are always tried.
class Debt {
 public:
  bool is_high() const { return amount_ >= limit; }
  void pay_off(size_t runs) {
    amount_ = std::min(amount_, std::max<int64_t>(0, amount_ - 20 * static_cast<int64_t>(runs)));
  }
  void add(const Batch::Yield& yield) {
    const uint64_t cost = yield.slots / 5 + 1000 * yield.dropouts + 50 * yield.words;
    amount_ = std::max(-limit, amount_ + static_cast<int64_t>(cost - yield.steps));
  }
  void forgive() { amount_ = std::min(amount_, limit / 2); }

 private:
  static constexpr int64_t limit = 1'000'000;

  int64_t amount_ = 0;
};

/// Decides which runs go into batches.
class BatchingTier final : public VectorTier {
 public:
  BatchingTier(Stage& stage, const FaultFreeRun& fault_free, const Checkpoints& checkpoints,
               LaneLayout layout, const EngineOptions& options)
      : stage_(stage),
        layout_(std::move(layout)),
        state_(layout_),
        setting_{fault_free,
                 checkpoints,
                 stage.fast_run().translation(),
                 layout_,
                 state_,
                 stage.origin_memory().data(),
                 code_kind(options.simd),
                 options.is_eager},
        versions_(setting_),
        batch_(stage, stage.machine().target(), setting_, versions_) {}

  void run(std::vector<SuspendedRun*>& runs, Window checkpoint, unsigned level, Listener& listener) override {
    const bool is_eager = setting_.is_eager;
    const Checkpoint& here = setting_.checkpoints[checkpoint];
    Debt& debt = debts_[std::min<size_t>(level, debts_.size() - 1)];
    debt.pay_off(runs.size());
    if (!is_eager && (runs.size() < fewest_runs || debt.is_high() || !has_room_ahead(here))) return;
    if (const VectorBlocks* blocks = versions_.of(here.domain);
        blocks == nullptr || !blocks->number_at(here.pc))
      return;

    chosen_.clear();
    std::erase_if(runs, [&](SuspendedRun* run) {
      const bool is_chosen = (is_eager || welcomes(*run, level)) && batch_.can_take(*run, here);
      if (is_chosen) chosen_.push_back(run);
      return is_chosen;
    });
    if (chosen_.empty()) return;
    state_.reset(stage_.origin_memory());
    if (chosen_.front()->cutoff != nullptr) std::ranges::stable_sort(chosen_, {}, &SuspendedRun::cutoff);

    for (std::span<SuspendedRun*> rest = chosen_; !rest.empty();) {
      size_t count = std::min(rest.size(), Batch::capacity);
      while (rest[count - 1]->cutoff != rest.front()->cutoff) --count;
      const std::span<SuspendedRun*> members = rest.first(count);
      rest = rest.subspan(count);
      if (versions_.of(here.domain) == nullptr || (!is_eager && (count < fewest_runs || debt.is_high()))) {
        runs.insert(runs.end(), members.begin(), members.end());
        continue;
      }
      const Batch::Yield yield = batch_.run(members, checkpoint, listener, runs);
      debt.add(yield);
      adapt(yield.dropouts);
    }
  }

  bool welcomes(const SuspendedRun& run, unsigned level) const override {
    return 2U * run.dropouts < level && !debts_[std::min<size_t>(level, debts_.size() - 1)].is_high();
  }

  EngineStatistics statistics() const override { return batch_.statistics(); }

 private:
  bool has_room_ahead(const Checkpoint& here) const {
    const Checkpoints& checkpoints = setting_.checkpoints;
    const uint64_t reach = here.step + fewest_steps;
    return reach < std::min(setting_.fault_free.steps(), checkpoints.special_steps_end()) &&
           checkpoints[checkpoints.window_of(reach) + 1].float_steps == here.float_steps;
  }

  void adapt(uint64_t dropouts) {
    dropouts_ += dropouts;
    if (dropouts_ < versions_.cost_of_adapting() && !setting_.is_eager) return;
    dropouts_ = 0;
    if (versions_.adapt()) std::ranges::for_each(debts_, &Debt::forgive);
  }

  Stage& stage_;
  LaneLayout layout_;
  LaneState state_;
  VectorBlocks::Setting setting_;
  BlockVersions versions_;
  Batch batch_;
  std::vector<SuspendedRun*> chosen_;
  std::array<Debt, 4> debts_;  // By level.
  uint64_t dropouts_ = 0;      // Since it last adapted.
};

}  // namespace

std::unique_ptr<VectorTier> make_vector_tier(Stage& stage, const FaultFreeRun& fault_free,
                                             const Checkpoints& checkpoints, const EngineOptions& options) {
  const Target& target = stage.machine().target();
  if (target.width != 32 || options.hashes_traces || code_kind(options.simd) < CodeKind::Avx2) return nullptr;
  std::vector<uint64_t> code;
  for (const auto& [pc, count] : fault_free.executions()) code.push_back(target.address_of(pc));
  std::optional<LaneLayout> layout = LaneLayout::of(target, checkpoints.uses(), code, most_rows);
  if (!layout) return nullptr;
  return std::make_unique<BatchingTier>(stage, fault_free, checkpoints, std::move(*layout), options);
}

}  // namespace bec::machine
