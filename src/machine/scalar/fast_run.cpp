#include "machine/scalar/fast_run.h"

#include "machine/rights.h"
#include "machine/scalar/scalar_code.h"
#include "machine/scalar/step_interpreter.h"
#include "machine/simd_targets.h"

namespace bec::machine {
namespace {

// Costs, in interpreted steps. None affects a result.
constexpr uint64_t cost_of_compiling = 20'000;
constexpr uint64_t cost_of_compiling_a_step = 120;
constexpr uint64_t cost_of_changing_tier = 10;

/// Faulty runs soon take the branches that the runs so far have not. So many steps of those are compiled too.
constexpr unsigned reach_into_cold_code = 16;

/// Faulty runs come to ever new rights.
constexpr size_t most_versions = 64;

std::vector<TranslatedStep*> steps_worth_compiling(Translation& translation, const Rights* rights,
                                                   const StuckShape& stuck) {
  std::vector<TranslatedStep*> chosen;
  std::vector<bool> is_chosen;
  const auto choose = [&](TranslatedStep& step) {
    is_chosen.resize(translation.steps().size());
    if (!step.needs_reference && !is_chosen[step.number] && may_fetch(step, rights) && !stuck.skips(step))
      chosen.push_back(&step);
    is_chosen[step.number] = true;
  };
  for (TranslatedStep& step : translation.steps()) {
    if (step.executions != 0) choose(step);
  }
  size_t followed = 0;
  for (unsigned distance = 0; distance < reach_into_cold_code; ++distance) {
    for (const size_t end = chosen.size(); followed < end; ++followed) {
      const TranslatedStep& step = *chosen[followed];
      if (step.falls_through()) choose(translation.at(step.next_pc));
      if (step.has_direct_target()) choose(translation.at(step.target));
    }
  }
  std::ranges::sort(chosen, {}, &TranslatedStep::place);
  return chosen;
}

}  // namespace

struct FastRun::Version {
  std::unique_ptr<const Rights> rights;  ///< Null if they are unlimited.
  StuckShape stuck;
  std::unique_ptr<ScalarCode> code;
  uint64_t cold_work = 0;  ///< Since the latest compilation, in interpreted steps.
};

FastRun::FastRun(Interpreter& run, const Options& options)
    : run_(run),
      options_(options),
      translation_(std::make_unique<Translation>(run)),
      interpreter_(std::make_unique<StepInterpreter>(run, *translation_, options.hashes_trace)) {
  options_.compiles &= obstacle_to_generated_code().empty();
  versions_.push_back(std::make_unique<Version>());
}

FastRun::~FastRun() = default;

uint64_t& FastRun::add_breakpoint(uint64_t pc) {
  TranslatedStep& step = translation_->at(pc);
  if (!std::exchange(step.is_breakpoint, true)) {
    for (const auto& version : versions_) version->code.reset();
  }
  return step.countdown;
}

void FastRun::follow_stuck_bits() {
  guard_stuck_lines(stuck_, false, run_.memory());
  stuck_ = run_.stuck_places();
  guard_stuck_lines(stuck_, true, run_.memory());
  load_stuck_slots(stuck_, run_.core());
}

void FastRun::choose_version() {
  const Rights* rights = run_.next_rights();
  const bool was_stuck = stuck_.front().is_used;
  if (was_stuck || run_.has_stuck_bits()) {
    follow_stuck_bits();
  } else if (are_same(versions_.front()->rights.get(), rights)) {
    return;
  }
  const StuckShape stuck = StuckShape::of(stuck_);
  const auto fits = [&](const std::unique_ptr<Version>& version) {
    return version->stuck == stuck && are_same(version->rights.get(), rights);
  };
  if (fits(versions_.front())) return;
  auto found = std::ranges::find_if(versions_, fits);
  if (found == versions_.end()) {
    if (versions_.size() == most_versions) {
      const auto unused =
          std::ranges::min_element(versions_.rbegin(), versions_.rend(), {},
                                   [](const auto& version) { return version->code != nullptr; });
      versions_.erase(unused.base() - 1);
    }
    found = versions_.insert(versions_.end(),
                             std::make_unique<Version>(Version{
                                 rights != nullptr ? std::make_unique<Rights>(*rights) : nullptr, stuck}));
  }
  std::rotate(versions_.begin(), found, found + 1);
  interpreter_->set_rights(versions_.front()->rights.get());
}

void FastRun::compile() {
  // Some rights last only for a few steps, while a kernel changes them.
  const auto work_of = [](const auto& version) { return version->code ? ~uint64_t{0} : version->cold_work; };
  const uint64_t most_work = work_of(*std::ranges::max_element(versions_, {}, work_of));
  for (const auto& version : versions_) {
    if (work_of(version) == most_work) compile(*version);
  }
}

void FastRun::compile(Version& version) {
  if (!options_.compiles || !version.stuck.allows_code) return;
  const Rights* rights = version.rights.get();
  version.code.reset();
  version.code =
      compile_scalar(run_, *translation_, steps_worth_compiling(*translation_, rights, version.stuck), rights,
                     version.stuck, options_.hashes_trace);
  options_.compiles = version.code != nullptr;
  version.cold_work = 0;
  ++compilations_;
}

// All is compiled afresh once the lack of code has cost as much as that will. So code is never patched.
void FastRun::note_cold_work(uint64_t steps) {
  Version& version = *versions_.front();
  version.cold_work += steps;
  const uint64_t cost = cost_of_compiling + cost_of_compiling_a_step * translation_->steps().size();
  if (version.cold_work >=
      (options_.is_eager ? std::min(cost, 32 * compilations_ * compilations_ * compilations_) : cost))
    compile(version);
}

FastRun::Stop FastRun::advance_to(uint64_t limit) {
  for (;;) {
    if (const Stop stop = take_ordinary_steps(limit); stop != Stop::Reference) return stop;
    if (TranslatedStep* step = translation_->at_unless_wild(run_.core().pc)) {
      step->countdown -= step->countdown != 0 ? 1 : 0;  // A pending fault takes the run past a breakpoint.
      ++step->executions;
    }
    run_.advance();
  }
}

bool FastRun::step_to(uint64_t pc, uint64_t most) {
  uint64_t& countdown = translation_->at(pc).countdown;
  const uint64_t kept = std::exchange(countdown, 0);
  choose_version();
  if (translation_->has_floats()) prepare_floats();
  interpreter_->run(translation_->at(run_.core().pc), std::min(most, steps_until_due()));
  countdown = kept;
  return run_.core().pc == pc;
}

/// Until the reference must look at the budget, the last step or the alarm.
uint64_t FastRun::steps_until_due() const {
  const uint64_t alarm = run_.memory().read(hidden::alarm, 8) - 1;
  const uint64_t due = std::min({run_.budget(), run_.target().until_step.value_or(alarm), alarm});
  return due - std::min(due, run_.retired());
}

void FastRun::prepare_floats() {
  Memory& memory = run_.memory();
  run_.core().registers[slot::floats_ready] = translation_->is_float_unit_ready();
  // Generated code writes to them without looking.
  for (Offset home = Hart::home_of(fast_registers); home < Hart::home_of(register_limit);
       home += Memory::line_size)
    memory.touch(home / Memory::line_size);
  if (const Offset order = translation_->float_unit().order.offset; order != 0)
    memory.touch(order / Memory::line_size);
}

bool FastRun::take_skip() {
  Core& core = run_.core();
  TranslatedStep* step = translation_->at_unless_wild(core.pc);
  if (step == nullptr || step->needs_reference || step->can_change || options_.hashes_trace ||
      run_.has_stuck_bits() || steps_until_due() == 0 || !may_fetch(*step, versions_.front()->rights.get()))
    return false;
  core.pc = Interpreter::pc_after_skip(step->fetched->last(), run_.target());
  ++core.step;
  --core.skips;
  step->countdown -= step->countdown != 0 ? 1 : 0;
  return true;
}

FastRun::Stop FastRun::take_ordinary_steps(uint64_t limit) {
  const Core& core = run_.core();
  if (core.outcome) return Stop::Outcome;
  choose_version();
  while (core.has_pending_fault || core.skips != 0) {
    if (core.step >= limit) return Stop::Limit;
    if (core.has_pending_fault || !take_skip()) return Stop::Reference;
  }
  return run_.has_stuck_bits() ? take_steps<true>(limit) : take_steps<false>(limit);
}

template <bool has_stuck_bits>
FastRun::Stop FastRun::take_steps(uint64_t limit) {
  const Core& core = run_.core();
  const uint64_t due = core.step + steps_until_due();
  const Rights* rights = versions_.front()->rights.get();
  const std::unique_ptr<ScalarCode>& code = versions_.front()->code;
  for (bool is_handed_back = false, lacks_transfer = false;;) {
    if (has_stuck_bits) run_.hold_stuck_bits();
    if (core.step >= limit) return Stop::Limit;
    TranslatedStep* found = translation_->at_unless_wild(core.pc);
    if (found == nullptr) return Stop::Reference;
    TranslatedStep& step = *found;
    if (step.countdown == 0) return Stop::Breakpoint;
    if (step.needs_reference || core.step == due || !may_fetch(step, rights)) return Stop::Reference;
    if (has_stuck_bits && versions_.front()->stuck.skips(step)) return Stop::Reference;
    if (translation_->has_floats()) prepare_floats();
    translation_->mark_changed_code();

    const uint64_t room = std::min(limit, due) - core.step;
    const uint64_t before = core.step;
    if (!is_handed_back && code && code->can_begin(step, room)) {
      const ScalarCode::Exit exit = code->run(step, room);
      compiled_steps_ += core.step - before;
      is_handed_back = exit == ScalarCode::Exit::HandedBack || exit == ScalarCode::Exit::LacksTransfer;
      lacks_transfer = exit == ScalarCode::Exit::LacksTransfer;
      if (is_handed_back) interpreter_->take_back(translation_->at(core.pc));
      continue;
    }
    const bool is_cold = options_.compiles && !(code && code->covers(step));
    const uint64_t stretch = has_stuck_bits              ? 1
                             : !options_.compiles        ? room
                             : is_handed_back            ? 1
                             : code || options_.is_eager ? 8
                                                         : 4096;
    const uint64_t taken = interpreter_->run(step, std::min(room, stretch));
    if (is_cold || (lacks_transfer && taken != 0)) note_cold_work(taken + cost_of_changing_tier);
    if (taken == 0) return Stop::Reference;
    is_handed_back = lacks_transfer = false;
  }
}

}  // namespace bec::machine
