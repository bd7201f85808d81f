#include "platform/init/init.h"

#include <fmt/core.h>

#include "platform/guest.h"
#include "platform/init/main_loop.h"
#include "platform/init/results.h"
#include "platform/init/search.h"
#include "support/text.h"

namespace bec::platform::init {
namespace {

using Stop = Trial::Stop;

/// Turns the best attempt of the search into a configuration that ends, and checks that.
class Finisher {
 public:
  Finisher(const binary::Executable& executable, const Options& given, Attempt attempt)
      : executable_(executable),
        given_(given),
        draft_(std::move(attempt.draft)),
        trial_(std::move(attempt.trial)) {}

  Proposal finish() && {
    drop_unused_guesses();
    const std::optional<std::string> obstacle = find_obstacle();
    Guest guest = obstacle ? run_briefly() : run_to_end();
    if (!obstacle && !guest.failure && given_.observe.empty() && !given_.entry) {
      const std::vector<Guess> results =
          guess_results(guest, has_main_loop() ? trial_.last_news : guest.steps);
      std::ranges::copy(results, std::back_inserter(draft_.others));
      if (!results.empty()) guest = run();
    }
    Proposal proposal{.guesses = draft_.guesses(executable_),
                      .block_count = draft_.blocks.size(),
                      .unknown_inputs = unknown_inputs(),
                      .steps = guest.steps,
                      .notes = guest.notes};
    if (obstacle || guest.failure) {
      // The machine's own account of an exception says more than a place does.
      proposal.failure =
          guest.failure && (guest.failure->entry || !obstacle) ? guest.failure->message : *obstacle;
      return proposal;
    }
    proposal.ending = guest.endings.at(guest.target.expected->ending);
    proposal.warnings = guest.warnings;
    add_warnings(proposal);
    return proposal;
  }

 private:
  /// They come from paths that the search has tried and left.
  void drop_unused_guesses() {
    if (trial_.stop == Stop::MissingPart) return;
    std::erase_if(draft_.stubs, [&](const auto& stub) { return !trial_.used_stubs.contains(stub.first); });
    std::erase_if(draft_.blocks, [&](const Draft::Block& block) {
      return !trial_.used_blocks.contains(block.range.address) && trial_.stop != Stop::Crashed;
    });
  }

  bool has_main_loop() const {
    return trial_.stop == Stop::Repeating || (trial_.stop == Stop::Idle && trial_.is_interrupted);
  }

  std::optional<std::string> find_obstacle() const {
    const auto stuck = [&](std::string_view how, std::string_view advice) {
      return fmt::format("the fault-free run of {} {} {}; {}", executable_.path, how,
                         executable_.describe(trial_.pc), advice);
    };
    const Merit merit = merit_of(trial_);
    if (trial_.stop == Stop::Ended) return std::nullopt;
    if (merit == Merit::Error) {
      return stuck(
          "gives up, and stays in what looks like an error handler, at",
          "give the value that it has checked with --device, or say with --until that this is its end");
    }
    if (trial_.stop == Stop::Crashed && merit == Merit::Stuck)
      return stuck("fails at", "`bec run` with this file tells why");
    if (merit == Merit::Stuck) {
      return stuck(fmt::format("has not come to an end when the search gives up, after {} steps, at",
                               with_commas(trial_.steps)),
                   "name its end with --until, or skip what takes long with --stub");
    }
    if (trial_.stop == Stop::Idle && trial_.has_exit && !trial_.is_interrupted) {
      return stuck(
          "waits for ever at",
          "give it what it waits for with --device, --interrupt or --stdin, or skip the wait with --stub");
    }
    if (!given_.until.empty() && !given_.until_step)
      return stuck("does not reach --until, and stays in the loop at", "name a place that it does reach");
    return std::nullopt;
  }

  Guest run() const { return try_guest(executable_, draft_.added_to(given_, executable_)); }

  /// As far as the trial went.
  Guest run_briefly() const {
    Options options = draft_.added_to(given_, executable_);
    options.max_steps.reset();
    options.until_step = trial_.steps + 1;
    return try_guest(executable_, options);
  }

  Guest run_to_end() {
    if (trial_.stop == Stop::Crashed) {
      draft_.others.push_back({"until", fmt::format("{:#x}", *trial_.after_main),
                               "`main` returns to {}, and what follows raises an exception.",
                               *trial_.after_main});
    }
    if (has_main_loop() && !given_.until_step) end_main_loop();
    Guest guest = run();
    const bool stays_in_loop = guest.failure && guest.failure->kind == Failure::Kind::Loop;
    if (!stays_in_loop || given_.until_step) return guest;
    draft_.others.push_back(
        {"until-step", std::to_string(2 * std::max<uint64_t>(guest.failure->loop->quiet_since, 1)),
         "The program rests at {}, where it has also waited earlier, so no place marks its end.", trial_.pc});
    return run();
  }

  void end_main_loop() {
    const std::string loops =
        trial_.is_known_to_repeat || trial_.stop == Stop::Idle
            ? "The program loops for ever at {}."
            : fmt::format("The program still loops at {{}} after {} steps, and may do so for ever.",
                          with_commas(trial_.steps));
    const std::string advice =
        " A fault that takes longer to show counts as benign, so make it as long as you can afford.";
    const std::optional<LastRound> last =
        trial_.period ? choose_last_round(executable_, run_briefly().target, *trial_.period, trial_.last_news)
                      : std::nullopt;
    if (!last) {
      draft_.others.push_back(
          {"until-step", std::to_string(trial_.last_news + enough_steps), loops + advice, trial_.pc});
      return;
    }
    draft_.others.push_back(
        {"until", last->place,
         fmt::format("{} This ends the run {} rounds after it has last reached new code.{}", loops,
                     last->rounds, advice),
         trial_.pc});
  }

  std::vector<UnknownInput> unknown_inputs() const {
    std::vector<UnknownInput> unknown;
    for (const auto& [input, use] : trial_.inputs) {
      const auto tests_it = [&](const Test& test) {
        return test.input() == input && std::popcount(test.condition().tested_bits()) <= 2;
      };
      const bool is_zero = std::ranges::count(use.first_values, 0) == std::ssize(use.first_values);
      if (input.kind != Input::Kind::Register || use.last_write || !is_zero ||
          std::ranges::any_of(trial_.tests, tests_it))
        continue;
      unknown.push_back({input.id + use.latest.offset, use.latest.size, use.place});
    }
    return unknown;
  }

  void add_warnings(Proposal& proposal) const {
    if (trial_.stop == Stop::Repeating && !trial_.is_known_to_repeat) {
      proposal.warnings.push_back(
          fmt::format("the loop at {} is taken for the main loop, but may end after more than {} steps; what "
                      "follows it is not studied",
                      executable_.describe(trial_.pc), with_commas(trial_.steps)));
    }
    if (trial_.stop == Stop::Idle && trial_.has_exit) {
      proposal.warnings.push_back(fmt::format(
          "only handlers do any work: the rest of the program waits at {} for something that never comes",
          executable_.describe(trial_.pc)));
    }
    if (trial_.stop != Stop::Ended && trial_.expects_interrupts && trial_.taken_interrupts.none()) {
      proposal.warnings.emplace_back(
          "the program turns interrupts on, but none that bec can raise reaches it, so its handlers never "
          "run; "
          "--entry studies one by itself");
    }
    if (trial_.has_exited && trial_.status != 0) {
      proposal.warnings.push_back(
          fmt::format("the program exits with status {}, so it may have given up", trial_.status));
    }
    for (const UnknownInput& input : proposal.unknown_inputs) {
      proposal.warnings.push_back(
          fmt::format("{:#x} may be a sensor, and always reads as 0, which can hide faults; give it real "
                      "values with `samples`",
                      input.address));
    }
  }

  const binary::Executable& executable_;
  const Options& given_;
  Draft draft_;
  Trial trial_;
};

}  // namespace

Proposal propose(const binary::Executable& executable, const Options& given) {
  return Finisher(executable, given, search(executable, given)).finish();
}

}  // namespace bec::platform::init
