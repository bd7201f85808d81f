#include "campaign/pairs/alone.h"

#include "results/pairs.h"

namespace bec::campaign {

Arrivals::Arrivals(const CampaignSetup& setup) {
  machine::Interpreter run(setup.target());
  for (uint32_t step = 0; run.advance(); ++step) steps_[run.last_step().instruction->address].push_back(step);
}

std::optional<uint64_t> Arrivals::nearest(uint64_t address, uint64_t step, uint64_t end) const {
  const auto found = steps_.find(address);
  if (found == steps_.end()) return std::nullopt;
  const std::vector<uint32_t>& steps = found->second;
  const auto later = std::ranges::lower_bound(steps, std::min(step, end));
  const bool has_later = later != steps.end() && *later < end;
  if (later == steps.begin()) return has_later ? std::optional(*later) : std::nullopt;
  return has_later && *later - step < step - later[-1] ? *later : later[-1];
}

bool SecondFaultsAlone::fails(const FaultPoint& second, uint64_t address, const machine::Cutoff* cutoff) {
  const std::optional<uint64_t> step =
      arrivals_.nearest(address, second.step, cutoff != nullptr ? cutoff->step : setup_.fault_free().steps());
  return step && answers_[{*step, second.location, second.bit, cutoff}];
}

void SecondFaultsAlone::run(machine::ForkingRun& machine) {
  std::vector<Question> questions;
  questions.reserve(answers_.size());
  for (const auto& [question, answer] : answers_) questions.push_back(question);
  std::ranges::sort(questions);
  machine.restart(setup_.target().start);
  for (const Question& question : questions) {
    const auto& [step, location, bit, cutoff] = question;
    machine.cut_off_at(nullptr);
    machine.advance_to(step);
    machine.cut_off_at(cutoff);
    answers_[question] =
        results::Verdict::of(machine.fork(setup_.model().fault_at({step, location, bit}))).fails();
  }
}

}  // namespace bec::campaign
