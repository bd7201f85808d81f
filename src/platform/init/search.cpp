#include "platform/init/search.h"

#include <fmt/core.h>

#include "platform/board/interrupts.h"
#include "support/error.h"

namespace bec::platform::init {
namespace {

using Stop = Trial::Stop;

/// How many instructions one trial has executed and the other has not.
size_t only_in(const Trial& trial, const Trial& other) {
  return std::ranges::count_if(trial.covered,
                               [&](uint64_t address) { return !other.covered.contains(address); });
}

bool is_final(const Trial& trial) {
  return trial.stop != Stop::MissingPart && trial.stop != Stop::Polling && trial.stop != Stop::LongWait;
}

bool is_dead_end(const Trial& trial) { return is_final(trial) && merit_of(trial) < Merit::Open; }

/// The tests that keep a run in its polling loop, in their order there.
std::vector<Test> polled_tests(const Attempt& attempt) {
  std::vector<Test> tests;
  for (const Test& test : attempt.trial.tests) {
    if (test.step > attempt.trial.loop_start && test.streak > 1 &&
        !attempt.draft.left_alone.contains(test.key)) {
      tests.insert(tests.begin(), test);
    }
  }
  return tests;
}

class Search {
 public:
  Search(const binary::Executable& executable, const Options& given)
      : executable_(executable), given_(given), runner_(executable, given) {}

  Attempt run() {
    Attempt best = settle({{}, runner_.run({})});
    while (std::optional<Attempt> better = improve(best)) best = std::move(*better);
    drop_needless_models(best);
    return best;
  }

 private:
  /// A guess can clash with an option that was given, and is then no good.
  Attempt attempt(Draft draft) {
    Trial trial;
    try {
      trial = runner_.run(draft);
    } catch (const InputError&) {
      trial.stop = Stop::Crashed;
    }
    return {std::move(draft), std::move(trial)};
  }

  /// Goes on until the run comes to an ending.
  Attempt settle(Attempt current) {
    while (!runner_.is_exhausted()) {
      if (give_results(current)) {
        current = attempt(std::move(current.draft));
      } else if (current.trial.stop == Stop::MissingPart) {
        current = attempt(std::move(*current.trial.amended));
      } else if (current.trial.stop == Stop::Polling) {
        current = leave_polling_loop(current);
      } else if (current.trial.stop == Stop::LongWait) {
        current = shorten_wait(current);
      } else {
        break;
      }
    }
    return current;
  }

  /// A stub of a routine outside the file gets a result once the program uses one. One of a delay is taken
  /// back.
  bool give_results(Attempt& current) const {
    bool has_changed = false;
    for (const uint64_t address : current.trial.used_results) {
      Draft::Stub& stub = current.draft.stubs.at(address);
      has_changed |= !stub.has_result;
      stub.has_result = true;
      if (executable_.bytes_at(address).empty()) continue;
      current.draft.stubs.erase(address);
      current.draft.computing.insert(address);
    }
    return has_changed;
  }

  Attempt leave_polling_loop(const Attempt& stuck) {
    const std::vector<Test> tests = polled_tests(stuck);
    const auto worth = [](const Attempt& way) {
      return std::pair(!is_dead_end(way.trial), way.trial.covered.size());
    };
    std::optional<Attempt> best;
    for (const Test& test : tests) {
      if (is_upper_half_of_timer(test, tests)) continue;
      std::optional<Attempt> way = get_past(stuck, stuck, test, 0);
      if (!way || (best && worth(*way) <= worth(*best))) continue;
      best = std::move(way);
      if (tests.size() > 1) best->draft.choices.push_back(test.key);
    }
    if (best) return std::move(*best);
    Draft draft = stuck.draft;
    for (const Test& test : tests) draft.left_alone.insert(test.key);
    return attempt(std::move(draft));
  }

  /// Of two words that make a timer, the upper one mostly comes second.
  static bool is_upper_half_of_timer(const Test& test, const std::vector<Test>& tests) {
    const auto any_test = [&](const Input& input, bool (Condition::*property)() const) {
      return std::ranges::any_of(tests, [&](const Test& other) {
        return other.input() == input && (other.condition().*property)();
      });
    };
    const Input neighbour{test.input().kind, test.input().id ^ 4};
    if (neighbour.kind != Input::Kind::Register || !any_test(neighbour, &Condition::measures_time))
      return false;
    const bool is_coarse = any_test(test.input(), &Condition::ends_on_one_tick);
    return is_coarse != any_test(neighbour, &Condition::ends_on_one_tick) ? is_coarse
                                                                          : test.input().id % 8 == 4;
  }

  /// Reverses a test so that the run gets further than `origin`. That may stop it at an earlier wait for the
  /// same input, which it had passed by chance, and both must then be met.
  std::optional<Attempt> get_past(const Attempt& origin, const Attempt& current, const Test& test,
                                  unsigned depth) {
    constexpr unsigned most_earlier_waits = 4;
    std::optional<Attempt> dead_end;
    for (Draft& draft : reversals(current, test, /*is_polled=*/true)) {
      if (runner_.is_exhausted()) break;
      Attempt next = attempt(std::move(draft));
      if (next.trial.stop == Stop::Polling && only_in(next.trial, origin.trial) == 0 &&
          !waits_elsewhere(next, origin)) {
        const std::vector<Test> earlier = polled_tests(next);
        const auto same_input = std::ranges::find(earlier, test.input(), &Test::input);
        if (depth == most_earlier_waits || same_input == earlier.end()) continue;
        std::optional<Attempt> both = get_past(origin, next, *same_input, depth + 1);
        if (!both) continue;
        next = std::move(*both);
      }
      if (!is_dead_end(next.trial)) return next;
      if (!dead_end && only_in(next.trial, origin.trial) != 0) dead_end = std::move(next);
    }
    return dead_end;
  }

  /// One function may wait for several registers in turn, and then reaches no new code between them.
  static bool waits_elsewhere(const Attempt& next, const Attempt& origin) {
    const std::vector<Test> before = polled_tests(origin);
    return next.trial.loop_start > origin.trial.loop_start &&
           std::ranges::none_of(polled_tests(next), [&](const Test& test) {
             return std::ranges::count(before, test.input(), &Test::input) != 0;
           });
  }

  /// The drafts in which the test should go the other way, while those that were reversed before stay so.
  static std::vector<Draft> reversals(const Attempt& current, const Test& test, bool is_polled) {
    constexpr size_t most_conditions = 32;
    const Input input = test.input();
    const auto known = current.draft.inputs.find(input);
    Draft::Fitted fitted =
        known != current.draft.inputs.end() ? known->second : Draft::Fitted{.is_polled = is_polled};
    if (fitted.conditions.size() == most_conditions) return {};
    fitted.conditions.push_back(test.condition());
    fitted.tests.push_back(test.key);

    const InputUse& use = current.trial.inputs.at(input);
    std::optional<std::vector<uint64_t>> history;
    if (test.first_read < use.first_values.size())
      history.emplace(use.first_values.begin(), use.first_values.begin() + test.first_read);
    std::vector<RegisterModel> models = fit_models(fitted.conditions, history);
    const bool is_repeated = is_polled || test.step > current.trial.loop_start;
    if (is_repeated && input.kind != Input::Kind::Stub && test.condition().measures_time()) {
      const auto upper = current.trial.inputs.find({Input::Kind::Register, input.id + 4});
      const bool is_wide =
          input.kind == Input::Kind::Register && input.id % 8 == 0 && upper != current.trial.inputs.end() &&
          upper->second.latest.step > current.trial.loop_start && upper->second.latest.size == 4 &&
          !current.draft.variables.contains(input.id) && !current.draft.inputs.contains(upper->first);
      models.insert(models.begin(), fit_counter(test.condition(), is_wide));
    }
    std::vector<Draft> drafts;
    for (RegisterModel& model : models) {
      fitted.model = std::move(model);
      drafts.emplace_back(current.draft).inputs[input] = fitted;
    }
    return drafts;
  }

  static bool can_stub_delay(const Attempt& current) {
    const std::optional<uint64_t>& function = current.trial.delay_function;
    return function && !current.draft.computing.contains(*function) &&
           !current.draft.stubs.contains(*function);
  }

  Draft with_delay_stub(const Attempt& current, std::string_view how) const {
    Draft draft = current.draft;
    const uint64_t function = *current.trial.delay_function;
    draft.stubs[function].guess = {
        "stub", name_for_option(executable_, function),
        fmt::format(
            "This function only waits, {}, at {{}}. Faults during that wait are left out of the campaign.",
            how),
        current.trial.pc};
    return draft;
  }

  /// Each step of a wait adds faults to the campaign, and steps to every run that passes through it.
  Attempt shorten_wait(const Attempt& current) {
    constexpr int64_t speedup = 16;
    if (can_stub_delay(current)) return attempt(with_delay_stub(current, "and for long"));
    Draft draft = current.draft;
    if (const std::optional<Input>& counter = current.trial.awaited_counter) {
      RegisterModel& model = draft.inputs.at(*counter).model;
      // It must not wrap around between two reads.
      const int64_t fastest = int64_t{1} << 8 * std::min<int>(model.size, 4) >> 8;
      if (std::abs(model.increment) * speedup <= fastest) {
        model.increment *= speedup;
        return attempt(std::move(draft));
      }
    }
    draft.long_waits.insert(current.trial.loop.begin(), current.trial.loop.end());
    return attempt(std::move(draft));
  }

  std::optional<Attempt> improve(const Attempt& current) {
    if (!is_final(current.trial)) return std::nullopt;
    for (const auto way :
         {&Search::add_interrupt, &Search::reverse_in_loop, &Search::choose_again,
          &Search::reverse_before_ending, &Search::end_idle_wait, &Search::stand_in_for_handler}) {
      if (std::optional<Attempt> better = (this->*way)(current)) return better;
    }
    return std::nullopt;
  }

  using Acceptance = std::function<bool(const Trial& next)>;

  /// An ending that may be the right one beats one that is not. Otherwise it takes more than merit: a way to
  /// the end that skips the program's work is no better than a loop that does it.
  static bool is_better(const Trial& next, const Trial& current, const Acceptance& accepts) {
    const Merit merit = merit_of(current);
    if (merit < Merit::Open && merit_of(next) >= Merit::Open) return true;
    return merit_of(next) >= std::min(merit, Merit::Open) && only_in(next, current) != 0 && accepts(next);
  }

  std::optional<Attempt> first_better(const Attempt& current, std::vector<Draft> drafts,
                                      const Acceptance& accepts) {
    for (Draft& draft : drafts) {
      if (runner_.is_exhausted()) break;
      Attempt next = settle(attempt(std::move(draft)));
      if (is_better(next.trial, current.trial, accepts)) return next;
    }
    return std::nullopt;
  }

  std::optional<Attempt> add_interrupt(const Attempt& current) {
    constexpr uint64_t shortest_period = 1000;
    const Trial& trial = current.trial;
    if (trial.stop == Stop::Ended && merit_of(trial) == Merit::Done) return std::nullopt;
    for (const ScheduledInterrupt& missing : missing_interrupts(current)) {
      const auto with_period = [&](uint64_t period) {
        ScheduledInterrupt interrupt = missing;
        interrupt.first = interrupt.period = period;
        Draft draft = current.draft;
        draft.others.push_back(
            {"interrupt", interrupt.to_text(),
             fmt::format("The program has enabled {}{} when it gets to {{}}. The period is made up; "
                         "give the real one, in steps.",
                         executable_.isa->traps().describe_interrupt(interrupt.cause),
                         interrupt.source != 0 ? fmt::format(" from source {}", interrupt.source) : ""),
             trial.pc});
        return first_better(current, {draft}, [](const Trial& next) { return !is_dead_end(next); });
      };
      std::optional<Attempt> next = with_period(shortest_period);
      // The handler must leave the rest of the program most of the time.
      if (next && 4 * next->trial.longest_handler > shortest_period) {
        next = with_period((4 * next->trial.longest_handler / shortest_period + 1) * shortest_period);
      }
      if (next) return next;
    }
    return std::nullopt;
  }

  std::vector<ScheduledInterrupt> missing_interrupts(const Attempt& current) const {
    constexpr size_t most_sources = 8;
    std::vector<ScheduledInterrupt> present;
    for (const std::string& text : current.draft.added_to(given_, executable_).interrupts) {
      present.push_back(parse_interrupt("--interrupt", text, *executable_.isa));
    }
    std::vector<ScheduledInterrupt> missing;
    for (const unsigned cause : arch::members_of(current.trial.enabled_interrupts)) {
      const bool is_external = cause == executable_.isa->traps().external_interrupt();
      const bool has_sources = is_external && !current.trial.enabled_sources.empty();
      const bool is_given = std::ranges::count(present, cause, &ScheduledInterrupt::cause) != 0;
      // One that comes without being given comes from a device.
      if (!is_given && current.trial.taken_interrupts[cause]) continue;
      size_t count = 0;
      for (const unsigned source : has_sources ? current.trial.enabled_sources : std::set<unsigned>{0}) {
        const auto is_same = [&](const ScheduledInterrupt& other) {
          return other.cause == cause && (other.source == source || other.source == 0);
        };
        if (++count <= most_sources && std::ranges::none_of(present, is_same))
          missing.push_back({.cause = cause, .is_external = is_external, .source = source});
      }
    }
    return missing;
  }

  /// The drafts that reverse the latest tests which always go one way, among those that `is_wanted`.
  template <typename IsWanted>
  static std::vector<Draft> reversals_of_latest(const Attempt& current, IsWanted is_wanted) {
    constexpr size_t most_tests = 8;
    std::vector<Draft> drafts;
    size_t count = 0;
    for (const Test& test : current.trial.tests) {
      const auto fitted = current.draft.inputs.find(test.input());
      const bool was_reversed =
          fitted != current.draft.inputs.end() && std::ranges::count(fitted->second.tests, test.key) != 0;
      if (was_reversed || test.goes_both_ways || !is_wanted(test)) continue;
      std::vector<Draft> ways = reversals(current, test, /*is_polled=*/false);
      if (!ways.empty()) drafts.push_back(std::move(ways.front()));
      if (++count == most_tests) break;
    }
    return drafts;
  }

  /// A main loop or a handler may do its work only when a flag or a timer says that it is due.
  std::optional<Attempt> reverse_in_loop(const Attempt& current) {
    constexpr size_t least_gain = 4;
    const Trial& trial = current.trial;
    if (trial.stop != Stop::Idle && trial.stop != Stop::Repeating) return std::nullopt;
    const auto reverse = [&](auto is_wanted, size_t gain_needed) {
      const auto is_in_loop = [&](const Test& test) {
        return test.step > trial.loop_start && is_wanted(test.condition());
      };
      return first_better(current, reversals_of_latest(current, is_in_loop), [&](const Trial& next) {
        const size_t gain = only_in(next, trial);
        const bool goes_on = trial.stop == Stop::Idle || next.stop == Stop::Repeating || next.after_main ||
                             gain > trial.loop_size;
        return goes_on && gain >= gain_needed && gain > 4 * only_in(trial, next);
      });
    };
    const auto is_flag = [&](const Condition& condition) {
      return trial.stop == Stop::Idle || std::popcount(condition.tested_bits()) <= 2;
    };
    if (std::optional<Attempt> next = reverse(is_flag, least_gain)) return next;
    // A sensor is held against its limit in the same way as a timer against its deadline, but guards less
    // code.
    return reverse(
        [&](const Condition& condition) { return !is_flag(condition) && condition.measures_time(); },
        trial.loop_size / 2);
  }

  /// Whether the run goes elsewhere, and to more code than it leaves. A loop that does something is more
  /// likely to be the right one than a loop that does nothing.
  static bool ends_elsewhere(const Trial& before, const Trial& next) {
    const size_t factor = before.stop == Stop::Repeating || before.is_interrupted ? 2 : 1;
    const bool has_moved =
        before.after_main || before.stop == Stop::Ended || !next.covered.contains(before.pc);
    return has_moved && only_in(next, before) > factor * only_in(before, next);
  }

  /// A program that has ended well without storing anything has most likely skipped its work.
  static bool may_have_gone_astray(const Trial& trial) {
    return merit_of(trial) != Merit::Done || !trial.has_effects;
  }

  /// A polling loop may have been left through its check for errors, or its timeout.
  std::optional<Attempt> choose_again(const Attempt& current) {
    if (!may_have_gone_astray(current.trial)) return std::nullopt;
    std::vector<Draft> drafts;
    for (const TestKey& choice : current.draft.choices) {
      Draft& draft = *drafts.insert(drafts.begin(), current.draft);
      std::erase(draft.choices, choice);
      draft.left_alone.insert(choice);
      draft.inputs.erase(std::get<2>(choice));
    }
    return first_better(current, std::move(drafts),
                        [&](const Trial& next) { return ends_elsewhere(current.trial, next); });
  }

  std::optional<Attempt> reverse_before_ending(const Attempt& current) {
    return may_have_gone_astray(current.trial) ? reverse_checks(current.trial, current, 0) : std::nullopt;
  }

  /// Checks come in rows, and a run that passes one may be no better off until it has passed the next ones
  /// too.
  std::optional<Attempt> reverse_checks(const Trial& origin, const Attempt& current, unsigned depth) {
    constexpr unsigned longest_row = 8;
    const Trial& trial = current.trial;
    const auto is_wanted = [&](const Test& test) {
      return (trial.loop.empty() || test.step <= trial.loop_start) &&
             (depth == 0 || std::ranges::count(origin.tests, test.key, &Test::key) == 0);
    };
    const auto accepts = [&](const Trial& next) {
      return merit_of(origin) < Merit::Open ? next.covered.size() > origin.covered.size()
                                            : ends_elsewhere(origin, next);
    };
    for (Draft& draft : reversals_of_latest(current, is_wanted)) {
      if (runner_.is_exhausted()) break;
      Attempt next = settle(attempt(std::move(draft)));
      if (is_better(next.trial, origin, accepts)) return next;
      if (depth == longest_row || only_in(next.trial, trial) == 0 || !may_have_gone_astray(next.trial))
        continue;
      if (std::optional<Attempt> further = reverse_checks(origin, next, depth + 1)) return further;
    }
    return std::nullopt;
  }

  /// The last resort, for a wait on a variable that only an interrupt which bec cannot raise would change.
  std::optional<Attempt> end_idle_wait(const Attempt& current) {
    const Trial& trial = current.trial;
    if (trial.stop != Stop::Idle || !trial.has_exit) return std::nullopt;
    std::vector<Draft> drafts;
    if (can_stub_delay(current))
      drafts.push_back(with_delay_stub(current, "for something that never comes here"));
    if (!std::ranges::includes(current.draft.variables, trial.awaited_variables)) {
      for (const uint64_t variable : trial.awaited_variables)
        drafts.emplace_back(current.draft).variables.insert(variable);
    }
    return first_better(current, std::move(drafts),
                        [&](const Trial& next) { return !trial.is_interrupted || next.is_interrupted; });
  }

  /// The same for a loop that is busy meanwhile. A flag that the loop clears, or a count of ticks, is a
  /// handler's; any other variable may be a setting.
  std::optional<Attempt> stand_in_for_handler(const Attempt& current) {
    constexpr size_t most_variables = 8;
    const Trial& trial = current.trial;
    if (trial.stop != Stop::Repeating || !trial.expects_interrupts || trial.taken_interrupts.any())
      return std::nullopt;
    Draft draft = current.draft;
    for (const uint64_t variable : trial.awaited_variables) {
      if (draft.variables.size() < current.draft.variables.size() + most_variables)
        draft.variables.insert(variable);
    }
    if (draft.variables == current.draft.variables) return std::nullopt;
    const Attempt watched = attempt(std::move(draft));
    for (const uint64_t variable : watched.draft.variables) {
      const Input input{Input::Kind::Register, variable};
      const auto tests_it = [&](const Test& test) {
        return test.input() == input && test.step > watched.trial.loop_start;
      };
      for (Draft& way : reversals_of_latest(watched, tests_it)) {
        const bool counts = way.inputs.at(input).model.kind == RegisterModel::Kind::Counter;
        way.variables = current.draft.variables;
        way.variables.insert(variable);
        std::optional<Attempt> next = first_better(current, {way}, [&](const Trial& reached) {
          return reached.stop == Stop::Repeating &&
                 (counts || (reached.inputs.contains(input) &&
                             reached.inputs.at(input).last_write > reached.loop_start));
        });
        if (next) return next;
      }
    }
    return std::nullopt;
  }

  /// A later guess may have made an earlier one needless.
  void drop_needless_models(Attempt& best) {
    for (const auto& [input, fitted] : std::map(best.draft.inputs)) {
      if (runner_.is_exhausted() || !is_final(best.trial)) return;
      if (fitted.is_polled && best.trial.inputs.contains(input) && best.draft.choices.empty()) continue;
      Draft draft = best.draft;
      draft.inputs.erase(input);
      Attempt without = attempt(std::move(draft));
      if (without.trial.stop == best.trial.stop && without.trial.covered == best.trial.covered &&
          without.trial.status == best.trial.status && without.trial.pc == best.trial.pc) {
        best = std::move(without);
      }
    }
  }

  const binary::Executable& executable_;
  const Options& given_;
  TrialRunner runner_;
};

}  // namespace

Merit merit_of(const Trial& trial) {
  if (trial.stop == Stop::Ended)
    return (trial.status == 0 || !trial.has_exited) && !trial.is_in_error_handler ? Merit::Done
                                                                                  : Merit::Error;
  // What `main` leaves in a0 may be no result at all.
  if (trial.after_main && is_final(trial) && !trial.is_in_handler)
    return trial.status == 0 ? Merit::Done : Merit::Open;
  if (trial.stop != Stop::Idle && trial.stop != Stop::Repeating) return Merit::Stuck;
  return trial.is_in_error_handler ? Merit::Error : Merit::Open;
}

Attempt search(const binary::Executable& executable, const Options& given) {
  return Search(executable, given).run();
}

}  // namespace bec::platform::init
