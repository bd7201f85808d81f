#include "machine/checkpoints/checkpoints.h"

#include <numeric>

#include "ir/evaluate.h"
#include "machine/translation/lowering.h"

namespace bec::machine {
namespace {

constexpr uint64_t most_checkpoints = 65536;
constexpr size_t room_for_special_steps = size_t{48} << 20;
constexpr size_t most_domains = 512;
constexpr size_t thinning = 4;

}  // namespace

/// Replays the run in stretches of equal length, and makes the best step of each a checkpoint.
class Checkpoints::Recorder final : StorageObserver {
 public:
  Recorder(Checkpoints& checkpoints, const Target& target) : checkpoints_(checkpoints), run_(target) {
    run_.observe(this);
    follow_rights();
    checkpoints_.points_.push_back({.pc = target.start.pc});
    checkpoints_.uses_.begin_window();
  }

  /// Returns how unfit the new checkpoint is to be one.
  uint32_t record_stretch(uint64_t steps) {
    Checkpoint best;
    uint32_t least_cost = ~uint32_t{0};
    size_t events_before_best = 0;
    for (; steps != 0; --steps) {
      Place& place = place_at(run_.core().pc);
      if (const uint32_t cost = cost_of(place); cost <= least_cost) {
        best = now(place);
        least_cost = cost;
        events_before_best = events_.size();
      }
      take_step(place);
    }
    pass_on(std::span(events_).first(events_before_best));
    places_.at(best.pc).has_checkpoint = true;
    checkpoints_.points_.push_back(best);
    checkpoints_.uses_.begin_window();
    pass_on(std::span(events_).subspan(events_before_best));
    events_.clear();
    return least_cost;
  }

  /// The first step has a checkpoint already.
  void record_first_step() { take_step(place_at(run_.core().pc)); }

  void record_end() {
    while (!run_.outcome()) take_step(place_at(run_.core().pc));
    pass_on(events_);
    checkpoints_.points_.push_back(now({}));
    checkpoints_.uses_.finish();
  }

 private:
  struct Place {
    uint64_t pc = 0;
    Nesting nesting;
    uint64_t passes = 0;
    bool has_checkpoint = false;
    bool is_float = false;
    bool is_special = false;
    std::optional<uint32_t> domain;  // The latest.
    Place* successor = nullptr;      // The latest.
  };

  /// An access to storage or, if its length is 0, a step's accesses to registers.
  struct Event {
    Use use{};
    Offset offset = 0;
    uint32_t length = 0;
    RegisterUses registers;
  };

  void accessed(Use use, Offset offset, uint32_t length) override {
    if (length != 0) events_.push_back({use, offset, length});
  }

  Place& place_at(uint64_t pc) {
    Place*& guess = latest_ != nullptr ? latest_->successor : latest_;
    if (guess == nullptr || guess->pc != pc) {
      const auto [entry, is_new] = places_.try_emplace(pc);
      if (is_new) entry->second = describe(pc);
      guess = &entry->second;
    }
    return *(latest_ = guess);
  }

  Place describe(uint64_t pc) {
    const TranslatedStep step = lower(run_.fetcher().original(pc), run_.target());
    return {.pc = pc,
            .nesting = checkpoints_.loops_.at(pc),
            .is_float = step.needs_floats,
            .is_special = step.needs_reference};
  }

  uint32_t loops_around(const Place& place) const {
    return (outer_loops_.empty() ? 0 : outer_loops_.back()) + place.nesting.depth;
  }

  // Generated code is cut at each checkpoint's address, so an address that has one already is better.
  uint32_t cost_of(const Place& place) const {
    const uint32_t position = place.nesting.heads_loop ? 0 : place.nesting.is_conditional ? 200 : 2;
    return 16 * loops_around(place) + 4 * static_cast<uint32_t>(outer_loops_.size()) + position +
           (place.has_checkpoint ? 0 : 1);
  }

  Checkpoint now(const Place& place) {
    return {run_.retired(),
            run_.core().pc,
            place.passes,
            run_.trace(),
            fetches_,
            float_steps_,
            place.nesting.is_conditional,
            domain_};
  }

  void follow_rights() {
    std::vector<Domain>& domains = checkpoints_.domains_;
    const Rights* rights = run_.next_rights();
    const auto fits = [&](const Domain& domain) { return are_same(domain.rights.get(), rights); };
    if (domain_ < domains.size() && fits(domains[domain_])) return;
    domain_ = static_cast<uint32_t>(std::ranges::find_if(domains, fits) - domains.begin());
    if (domain_ == domains.size() && domain_ < most_domains)
      domains.push_back({rights != nullptr ? std::make_shared<Rights>(*rights) : nullptr});
  }

  void take_step(Place& place) {
    const uint64_t step = run_.retired();
    const size_t first_event = events_.size();
    const bool is_alarm_due = step >= run_.memory().read(hidden::alarm, 8) - 1;
    ++place.passes;
    if (std::exchange(place.domain, domain_) != domain_ && domain_ < most_domains)
      checkpoints_.domains_[domain_].pcs.insert(place.pc);
    const bool is_taken = run_.advance();
    follow_rights();
    const RegisterUses registers = run_.take_used_registers();
    const std::span accesses = std::span(events_).subspan(first_event);
    const bool is_diverted = run_.last_step().effect.kind == Effect::Kind::Diverted ||
                             run_.last_step().effect.leaves_handler || run_.last_step().undeclared.any();
    if (place.is_float && !is_alarm_due && !is_diverted && !run_.outcome()) {
      ++float_steps_;
    } else if (place.is_special || is_alarm_due || is_diverted || run_.outcome() ||
               (!accesses.empty() && is_unusual(accesses)) || reaches_device()) {
      SpecialStep special{step, place.pc, run_.core().pc, domain_, run_.outcome().has_value(), registers};
      if (!is_alarm_due && !is_diverted && !run_.outcome()) note_shown_register(special);
      note_special(std::move(special), accesses);
    }
    events_.push_back({.registers = registers});
    if (is_taken && run_.last_step().is_fetched) ++fetches_;
    if (outer_loops_.size() != run_.calls().size())
      outer_loops_.resize(run_.calls().size(), loops_around(place));
  }

  bool is_unusual(std::span<const Event> accesses) const {
    return std::ranges::any_of(accesses, [&](const Event& access) {
      return access.offset < run_.target().map.hidden_size() || access.offset % access.length != 0;
    });
  }

  bool reaches_device() const {
    bool reaches = false;
    run_.last_step().for_each_executed([&](const Executed& executed) {
      if (!executed.instruction->is_access()) return;
      const Region* region =
          run_.target().map.find(ir::access_address(*executed.instruction, run_.target().width, executed.a));
      reaches |= region == nullptr || region->device;
    });
    return reaches;
  }

  void note_shown_register(SpecialStep& special) const {
    const Step& step = run_.last_step();
    const ir::Instruction& store = *step.instruction;
    if (step.operations.size() != 1 || store.kind != ir::Kind::Store || store.mode != ir::AccessMode::Plain ||
        step.effect.kind != Effect::Kind::Proceeds || store.b.reg >= fast_registers ||
        store.b.reg == store.a.reg)
      return;
    const Target& target = run_.target();
    const uint64_t address = ir::access_address(store, target.width, step.a);
    const Region* region = target.map.find(address);
    const std::optional<unsigned> bytes =
        region != nullptr && region->device
            ? target.environment->bytes_shown_by_store(address, store.width / 8)
            : std::nullopt;
    if (!bytes) return;
    special.shown_register = store.b.reg;
    special.shown_bits = bits::low_mask(8 * *bytes);
    special.registers.read &= ~(1U << store.b.reg);
  }

  void note_special(SpecialStep special, std::span<const Event> accesses) {
    special_bytes_ += 2 * sizeof(SpecialStep) + accesses.size() * sizeof(SpecialStep::Access);
    if (special_bytes_ > room_for_special_steps) {
      checkpoints_.special_steps_end_ = std::min(checkpoints_.special_steps_end_, special.step);
      return;
    }
    bits::for_each_bit(special.registers.written,
                       [&](unsigned reg) { special.results.push_back(run_.core().registers[reg]); });
    for (const Event& access : accesses) {
      special.accesses.push_back(
          {access.use, access.offset, access.length,
           access.use == Use::Written ? run_.memory().read(access.offset, access.length) : 0});
    }
    checkpoints_.special_steps_.push_back(std::move(special));
  }

  void pass_on(std::span<const Event> events) {
    for (const Event& event : events) {
      event.length != 0 ? checkpoints_.uses_.add_access(event.use, event.offset, event.length)
                        : checkpoints_.uses_.add_registers(event.registers);
    }
  }

  Checkpoints& checkpoints_;
  Interpreter run_;
  absl::node_hash_map<uint64_t, Place> places_;
  Place* latest_ = nullptr;
  std::vector<uint32_t> outer_loops_;  // For each open call, the loops that it and its callers are in.
  std::vector<Event> events_;          // Of the stretch, whose checkpoint is not yet chosen.
  uint32_t domain_ = 0;                // Of the next step.
  size_t special_bytes_ = 0;
  uint64_t fetches_ = 0;
  uint64_t float_steps_ = 0;
};

Checkpoints::Checkpoints(const Target& target, const FaultFreeRun& fault_free, uint64_t spacing)
    : loops_(target, fault_free), uses_(target.map.storage_size()) {
  spacing = std::max(spacing, fault_free.steps() / most_checkpoints);
  Recorder recorder(*this, target);
  recorder.record_first_step();
  std::vector<uint32_t> costs = {0};
  for (uint64_t step = 1; step < fault_free.steps(); step += spacing)
    costs.push_back(recorder.record_stretch(std::min(spacing, fault_free.steps() - step)));
  recorder.record_end();
  assign_levels(costs);
}

void Checkpoints::assign_levels(std::span<const uint32_t> costs) {
  next_.resize(end());
  std::vector<Window> members(end() - 1);
  std::iota(members.begin(), members.end(), 1);
  for (unsigned level = 0; level < levels; ++level) {
    for (Window from = 0, member = 0; from < end(); ++from) {
      if (member < members.size() && members[member] == from) ++member;
      next_[from][level] = member < members.size() ? members[member] : end();
    }
    std::vector<Window> best;
    for (size_t first = 0; first + thinning <= members.size(); first += thinning) {
      const auto group = std::span(members).subspan(first, thinning);
      best.push_back(*std::ranges::min_element(group.rbegin(), group.rend(), {},
                                               [&](Window member) { return costs[member]; }));
    }
    members = std::move(best);
  }
}

}  // namespace bec::machine
