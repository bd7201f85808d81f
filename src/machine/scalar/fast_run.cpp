#include "machine/scalar/fast_run.h"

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

std::vector<TranslatedStep*> steps_worth_compiling(Translation& translation) {
  std::vector<TranslatedStep*> chosen;
  std::vector<bool> is_chosen;
  const auto choose = [&](TranslatedStep& step) {
    is_chosen.resize(translation.steps().size());
    if (!step.needs_reference && !is_chosen[step.number]) chosen.push_back(&step);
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

FastRun::FastRun(Interpreter& run, const Options& options)
    : run_(run),
      options_(options),
      translation_(std::make_unique<Translation>(run)),
      interpreter_(std::make_unique<StepInterpreter>(run, *translation_, options.hashes_trace)) {
  options_.compiles &= obstacle_to_generated_code().empty();
}

FastRun::~FastRun() = default;

uint64_t& FastRun::add_breakpoint(uint64_t pc) {
  TranslatedStep& step = translation_->at(pc);
  if (!std::exchange(step.is_breakpoint, true)) code_.reset();
  return step.countdown;
}

void FastRun::compile() {
  if (!options_.compiles) return;
  code_.reset();
  code_ = compile_scalar(run_, *translation_, steps_worth_compiling(*translation_), options_.hashes_trace);
  options_.compiles = code_ != nullptr;
  cold_work_ = 0;
  ++compilations_;
}

// All is compiled afresh once the lack of code has cost as much as that will. So code is never patched.
void FastRun::note_cold_work(uint64_t steps) {
  cold_work_ += steps;
  const uint64_t cost = cost_of_compiling + cost_of_compiling_a_step * translation_->steps().size();
  if (cold_work_ >=
      (options_.is_eager ? std::min(cost, 32 * compilations_ * compilations_ * compilations_) : cost))
    compile();
}

FastRun::Stop FastRun::advance_to(uint64_t limit) {
  for (;;) {
    if (const Stop stop = take_ordinary_steps(limit); stop != Stop::Reference) return stop;
    if (TranslatedStep* step = translation_->at_unless_wild(run_.core().pc)) {
      --step->countdown;
      ++step->executions;
    }
    run_.advance();
  }
}

bool FastRun::step_to(uint64_t pc, uint64_t most) {
  uint64_t& countdown = translation_->at(pc).countdown;
  const uint64_t kept = std::exchange(countdown, 0);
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

FastRun::Stop FastRun::take_ordinary_steps(uint64_t limit) {
  const Core& core = run_.core();
  if (core.outcome) return Stop::Outcome;
  const uint64_t due = core.step + steps_until_due();
  for (bool is_handed_back = false, lacks_transfer = false;;) {
    if (core.step >= limit) return Stop::Limit;
    TranslatedStep* found = translation_->at_unless_wild(core.pc);
    if (found == nullptr) return Stop::Reference;
    TranslatedStep& step = *found;
    if (step.countdown == 0) return Stop::Breakpoint;
    if (step.needs_reference || core.step == due) return Stop::Reference;
    if (translation_->has_floats()) prepare_floats();
    translation_->mark_changed_code();

    const uint64_t room = std::min(limit, due) - core.step;
    const uint64_t before = core.step;
    if (!is_handed_back && code_ && code_->can_begin(step, room)) {
      const ScalarCode::Exit exit = code_->run(step, room);
      compiled_steps_ += core.step - before;
      is_handed_back = exit == ScalarCode::Exit::HandedBack || exit == ScalarCode::Exit::LacksTransfer;
      lacks_transfer = exit == ScalarCode::Exit::LacksTransfer;
      if (is_handed_back) interpreter_->take_back(translation_->at(core.pc));
      continue;
    }
    const bool is_cold = options_.compiles && !(code_ && code_->covers(step));
    const uint64_t stretch = !options_.compiles           ? room
                             : is_handed_back             ? 1
                             : code_ || options_.is_eager ? 8
                                                          : 4096;
    const uint64_t taken = interpreter_->run(step, std::min(room, stretch));
    if (is_cold || (lacks_transfer && taken != 0)) note_cold_work(taken + cost_of_changing_tier);
    if (taken == 0) return Stop::Reference;
    is_handed_back = lacks_transfer = false;
  }
}

}  // namespace bec::machine
