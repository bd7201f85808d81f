#include "report/terminal/validation_report.h"

#include <fmt/core.h>

#include "report/json.h"
#include "report/terminal/single_runs.h"
#include "report/terminal/table.h"
#include "support/text.h"

namespace bec::report {
namespace {

using campaign::CampaignSetup;
using campaign::Counterexample;
using campaign::PruningLevel;
using campaign::Validation;

constexpr size_t instructions_shown = 10;

uint64_t saturate(Validation::Pairs pairs) {
  return static_cast<uint64_t>(std::min<Validation::Pairs>(pairs, ~uint64_t{0}));
}

/// The commands whose runs were to be alike; the second is empty if the claim was about one fault.
std::array<std::string, 2> commands_for(const CampaignSetup& setup, const Counterexample& counterexample) {
  const ReplayCommands commands = replay_commands(setup.guest(), setup.model());
  const auto inject = [&](const campaign::FaultPoint& fault) {
    return commands.of(name_of(setup.model(), fault));
  };
  return {inject(counterexample.fault), counterexample.other ? inject(*counterexample.other) : ""};
}

std::vector<std::pair<uint64_t, uint64_t>> most_imprecise(const Validation& validation) {
  std::vector<std::pair<uint64_t, uint64_t>> ranking(validation.needless_runs.begin(),
                                                     validation.needless_runs.end());
  std::ranges::stable_sort(ranking, std::greater(), &std::pair<uint64_t, uint64_t>::second);
  ranking.resize(std::min(ranking.size(), instructions_shown));
  return ranking;
}

/// In the decode state in which the fault-free run executes it.
std::string assembly_at(const CampaignSetup& setup, uint64_t address) {
  uint64_t found = address;
  for (const auto& [pc, times] : setup.fault_free().executions()) {
    if (setup.target().address_of(pc) == address) found = std::max(found, pc);
  }
  return platform::disassemble(setup.guest(), found);
}

Json validation_json(const CampaignSetup& setup, PruningLevel level, const Validation& validation) {
  Json json = {{"prune", name_of(level)},
               {"sound", validation.is_sound()},
               {"steps", setup.guest().steps},
               {"faults", setup.space().size()},
               {"outcomes", to_json(validation.outcomes)},
               {"injected", validation.injected},
               {"masked", validation.masked},
               {"classes", validation.classes},
               {"truly_masked", validation.truly_masked},
               {"distinct_traces", validation.distinct_traces},
               {"sound_precise", saturate(validation.precise)},
               {"sound_imprecise", saturate(validation.imprecise)},
               {"unsound", saturate(validation.unsound)},
               {"wrong_outcomes", validation.wrong_outcomes},
               {"assuming_graph", validation.assuming},
               {"left_graph", validation.left_graph},
               {"split_by_leaving", validation.split_by_leaving},
               {"counterexamples", Json::array()},
               {"imprecise_instructions", Json::array()},
               {"notes", setup.guest().notes}};
  for (const Counterexample& counterexample : validation.counterexamples) {
    const auto [command, other] = commands_for(setup, counterexample);
    json["counterexamples"].push_back(other.empty() ? Json::array({command}) : Json::array({command, other}));
  }
  for (const auto& [address, runs] : most_imprecise(validation)) {
    json["imprecise_instructions"].push_back(
        {{"address", address}, {"instruction", assembly_at(setup, address)}, {"needless_runs", runs}});
  }
  return json;
}

void print_counterexamples(const CampaignSetup& setup, const Validation& validation) {
  for (const Counterexample& counterexample : validation.counterexamples) {
    const auto [command, other] = commands_for(setup, counterexample);
    const std::string_view claimed = name_of(counterexample.other_result.outcome);
    fmt::print("\nUNSOUND: {}\n  {}  # {}\n",
               counterexample.other        ? "these are one class, but their traces differ"
               : counterexample.was_masked ? "this was to be masked, but is not"
                                           : fmt::format("this was to end as {}", claimed),
               command, name_of(counterexample.result.outcome));
    if (counterexample.other) fmt::print("  {}  # {}\n", other, claimed);
  }
}

void print_text(const CampaignSetup& setup, PruningLevel level, const Validation& validation) {
  const uint64_t injected = validation.injected;
  fmt::print("{}: injected {} faults, and held level {} against their traces.\n\n",
             printable(setup.guest().executable.path), with_commas(injected), name_of(level));
  Table pairs({"Pairs of faults", "", ""}, 2);
  pairs.add({"Sound and precise", "one class, one trace", with_commas(saturate(validation.precise))});
  pairs.add({"Sound but imprecise", "two classes, one trace", with_commas(saturate(validation.imprecise))});
  pairs.add({"Unsound", "one class, two traces", with_commas(saturate(validation.unsound))});
  pairs.print();

  fmt::print("\n");
  Table runs({"", "masked", "runs", "pruned"});
  runs.add({"This plan", with_commas(validation.masked), with_commas(validation.classes),
            percentage(injected - validation.classes, injected)});
  runs.add({"The best possible", with_commas(validation.truly_masked),
            with_commas(validation.distinct_traces),
            percentage(injected - validation.distinct_traces, injected)});
  runs.print();

  fmt::print("\n");
  Table assumed({"Classes that rest on the control-flow assumption", with_commas(validation.assuming)});
  assumed.add({"  whose representative left the graph, so that a campaign runs the members",
               with_commas(validation.left_graph)});
  assumed.add({"  whose members then differed", with_commas(validation.split_by_leaving)});
  assumed.print();

  if (!validation.needless_runs.empty()) {
    fmt::print("\n");
    Table losses({"Most precision is lost at", "", "needless runs"}, 2);
    for (const auto& [address, count] : most_imprecise(validation)) {
      losses.add(
          {setup.guest().executable.describe(address), assembly_at(setup, address), with_commas(count)});
    }
    losses.print();
  }
  print_counterexamples(setup, validation);
  if (validation.is_sound()) fmt::print("\nNo claim of the plan is refuted.\n");
}

}  // namespace

void print_validations(const CampaignSetup& setup, std::span<const PruningLevel> levels,
                       std::span<const Validation> validations, Format format) {
  Json all = Json::array();
  for (size_t index = 0; index < levels.size(); ++index) {
    all.push_back(validation_json(setup, levels[index], validations[index]));
    if (format == Format::Csv) print_csv_record(all.back(), /*with_header=*/index == 0);
    if (format != Format::Text) continue;
    if (index != 0) fmt::print("\n");
    print_text(setup, levels[index], validations[index]);
  }
  if (format == Format::Json) print_json(levels.size() == 1 ? all.front() : all);
}

}  // namespace bec::report
