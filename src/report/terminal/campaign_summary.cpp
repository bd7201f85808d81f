#include "report/terminal/campaign_summary.h"

#include <fmt/format.h>

#include "report/findings/campaign_findings.h"
#include "report/json.h"
#include "report/terminal/endings.h"
#include "report/terminal/table.h"
#include "report/terminal/what_to_fix.h"
#include "support/text.h"

namespace bec::report {
namespace {

using machine::Outcome;
using machine::outcome_names;
using results::Summary;
using results::Tally;

constexpr size_t rows_shown = 8;

using Ranking = std::vector<std::pair<std::string, Tally>>;

std::string function_name(const std::string& name) { return name.empty() ? "(no symbol)" : name; }

/// The most failing faults first.
template <typename Key, typename Name>
Ranking rank(const Summary& summary, const std::map<Key, Tally>& tallies, Name name_of) {
  Ranking ranking;
  for (const auto& [key, tally] : tallies) ranking.emplace_back(name_of(key), summary.extrapolate(tally));
  std::ranges::stable_sort(ranking, std::greater(), [](const auto& entry) { return entry.second.failing(); });
  return ranking;
}

Ranking rank_functions(const Summary& summary) { return rank(summary, summary.by_function, function_name); }

Ranking rank_registers(const Summary& summary) {
  return rank(summary, summary.by_register,
              [&](ir::Register reg) { return summary.header.registers[reg].name; });
}

results::ConfidenceInterval interval_of(const Summary& summary, size_t outcome) {
  return summary.confidence(static_cast<Outcome>(outcome));
}

double occupancy(const machine::EngineStatistics& statistics) {
  return statistics.lane_slots == 0
             ? 0
             : static_cast<double>(statistics.lane_steps) / static_cast<double>(statistics.lane_slots);
}

void print_ranking(const std::string& heading, const Ranking& ranking, uint64_t all_failing) {
  Table table({heading, "failing", "share", "sdc", "trap", "hang"});
  for (const auto& [name, tally] : std::span(ranking).first(std::min(ranking.size(), rows_shown))) {
    if (tally.failing() == 0) break;
    table.add({name, with_commas(tally.failing()), percentage(tally.failing(), all_failing),
               with_commas(tally[Outcome::Sdc]), with_commas(tally[Outcome::Trap]),
               with_commas(tally[Outcome::Hang])});
  }
  fmt::print("\n");
  table.print();
}

void print_text(const Summary& summary, const Findings* findings) {
  const results::Header& header = summary.header;
  const Tally outcomes = summary.extrapolate(summary.outcomes);
  const char* unit = header.model.has_pairs() ? "pairs" : "faults";
  fmt::print("{}: {} steps, {}{} {}, {} runs\n", printable(header.program), with_commas(header.steps),
             header.model.has_pairs() && summary.is_estimate() ? "about " : "",
             with_commas(header.fault_space), unit, with_commas(summary.runs));
  if (header.model != results::ModelDescription()) fmt::print("MODEL {}.\n", header.model.title());
  if (!summary.is_complete()) {
    fmt::print("INCOMPLETE: {} has {}.\n",
               summary.finished ? fmt::format("shard {}/{}", header.shard.index, header.shard.count)
                                : "this unfinished campaign",
               header.model.has_pairs() ? "only these pairs"
                                        : fmt::format("only {} of them", with_commas(outcomes.total())));
  } else if (summary.is_estimate()) {
    fmt::print("ESTIMATED from a sample of {} {}, with seed {}.\n", with_commas(header.sample->size), unit,
               header.sample->seed);
  }
  if (header.horizon) fmt::print("HORIZON {}: {}.\n", header.horizon->name(), header.horizon->meaning());

  Table table({"Outcome", unit, "share", summary.is_estimate() ? "95% interval" : ""});
  for (size_t index = 0; index < outcome_names.size(); ++index) {
    std::string range;
    if (summary.is_estimate()) {
      const auto [low, high] = interval_of(summary, index);
      range = fmt::format("{} to {}", with_commas(low), with_commas(high));
    }
    table.add({std::string(outcome_names[index]), with_commas(outcomes.counts[index]),
               percentage(outcomes.counts[index], outcomes.total()), range});
  }
  fmt::print("\n");
  table.print();
  print_endings(summary.endings());
  if (outcomes.failing() == 0) return;
  if (!why_no_producers(header.model)) {
    if (findings == nullptr || !print_what_to_fix(*findings))
      fmt::print(
          "\n`bec report` tells what to fix: the values that faults hit, and the lines that produce them.\n");
    fmt::print("\nBy the code that happens to be running when a fault strikes{}:\n",
               header.model.is_memory() ? "" : ", and by the register that it hits");
  }
  print_ranking("Function", rank_functions(summary), outcomes.failing());
  if (header.model.name == "register") print_ranking("Register", rank_registers(summary), outcomes.failing());
}

Json summary_json(const Summary& summary) {
  const results::Header& header = summary.header;
  const Tally outcomes = summary.extrapolate(summary.outcomes);
  Json json = {{"steps", header.steps},
               {"faults", outcomes.total()},
               {"runs", summary.runs},
               {"outcomes", to_json(outcomes)},
               {"endings", endings_json(summary.endings())},
               {"complete", summary.is_complete()},
               {"fault_space", header.fault_space},
               {"model", to_json(header.model)},
               {"sha256", header.sha256},
               {"settings", header.settings},
               {"warnings", header.warnings},
               {"notes", header.notes}};
  if (header.horizon) json["horizon"] = to_json(*header.horizon);
  if (header.shard.count != 1) json["shard"] = {{"index", header.shard.index}, {"count", header.shard.count}};
  if (header.sample)
    json["sample"] = {{"size", header.sample->size},
                      {"seed", header.sample->seed},
                      {"outcomes", to_json(summary.outcomes)}};
  if (header.sample && !header.sample->earlier_sizes.empty())
    json["sample"]["earlier_sizes"] = header.sample->earlier_sizes;
  for (size_t index = 0; summary.is_estimate() && index < outcome_names.size(); ++index) {
    const auto [low, high] = interval_of(summary, index);
    json["sample"]["intervals"][outcome_names[index]] = {low, high};
  }
  for (const auto& [key, ranking] :
       {std::pair("functions", rank_functions(summary)), {"registers", rank_registers(summary)}}) {
    json[key] = Json::array();
    for (const auto& [name, tally] : ranking)
      json[key].push_back({{"name", name}, {"outcomes", to_json(tally)}});
  }
  return json;
}

void print_csv(const Summary& summary) {
  const char* basis = !summary.is_complete() ? "incomplete" : summary.is_estimate() ? "estimate" : "exact";
  const auto print_row = [&](std::string_view scope, const std::string& name, const Tally& tally) {
    fmt::print("{},{},{},{},{}\n", scope, csv_field(name), tally.total(), fmt::join(tally.counts, ","),
               basis);
  };
  fmt::print("scope,name,faults,{},basis\n", fmt::join(outcome_names, ","));
  print_row("program", summary.header.program, summary.extrapolate(summary.outcomes));
  for (const auto& [name, tally] : rank_functions(summary)) print_row("function", name, tally);
  for (const auto& [name, tally] : rank_registers(summary)) print_row("register", name, tally);
}

struct Change {
  std::string name;
  uint64_t before = 0;
  uint64_t after = 0;

  int64_t growth() const { return static_cast<int64_t>(after - before); }
};

std::vector<Change> changes_in_totals(const results::Comparison& comparison) {
  const Summary& before = comparison.before;
  const Summary& after = comparison.after;
  std::vector<Change> changes = {{"failing", comparison.failing_before(), comparison.failing_after()}};
  for (const Outcome outcome :
       {Outcome::Sdc, Outcome::Trap, Outcome::Hang, Outcome::Detected, Outcome::Benign}) {
    changes.push_back({std::string(name_of(outcome)), before.extrapolate(before.outcomes)[outcome],
                       after.extrapolate(after.outcomes)[outcome]});
  }
  changes.push_back({"steps", before.header.steps, after.header.steps});
  return changes;
}

/// Of failing faults, the largest change first.
std::vector<Change> changes_by_function(const results::Comparison& comparison) {
  std::map<std::string, Change> by_name;
  for (const auto& [name, tally] : rank_functions(comparison.before)) by_name[name].before = tally.failing();
  for (const auto& [name, tally] : rank_functions(comparison.after)) by_name[name].after = tally.failing();
  std::vector<Change> changes;
  changes.reserve(by_name.size());
  for (const auto& [name, change] : by_name) changes.push_back({name, change.before, change.after});
  std::ranges::stable_sort(changes, std::greater(),
                           [](const Change& change) { return std::abs(change.growth()); });
  return changes;
}

std::string describe_build(const results::Header& header) {
  if (!header.horizon) return printable(header.program);
  return fmt::format("{}, with horizon {}: {}", printable(header.program), header.horizon->name(),
                     header.horizon->meaning());
}

void print_changes(const std::string& heading, const std::vector<Change>& changes) {
  Table table({heading, "A", "B", "change", ""});
  for (const Change& change : changes) {
    const char* sign = change.growth() < 0 ? "-" : change.growth() > 0 ? "+" : "";
    const uint64_t size = std::abs(change.growth());
    table.add({change.name, with_commas(change.before), with_commas(change.after), sign + with_commas(size),
               change.before == 0 ? "" : sign + percentage(size, change.before)});
  }
  fmt::print("\n");
  table.print();
}

}  // namespace

void print_summary(const Summary& summary, const Findings* findings, Format format,
                   const std::optional<machine::EngineStatistics>& statistics) {
  if (format == Format::Json) {
    Json json = summary_json(summary);
    if (statistics)
      json["statistics"] = {{"lane_steps", statistics->lane_steps},
                            {"lane_occupancy", occupancy(*statistics)},
                            {"vector_steps", statistics->vector_steps},
                            {"scalar_steps", statistics->scalar_steps}};
    return print_json(json);
  }
  format == Format::Csv ? print_csv(summary) : print_text(summary, findings);
  if (!statistics) return;
  std::fflush(stdout);
  fmt::print(stderr,
             "\nFaulty runs took {} steps, in {} of the lanes that they occupied: {} in vector code, {} in "
             "scalar code, and the rest interpreted.\n",
             with_commas(statistics->lane_steps), percentage(statistics->lane_steps, statistics->lane_slots),
             percentage(statistics->vector_steps, statistics->lane_steps),
             percentage(statistics->scalar_steps, statistics->lane_steps));
}

void print_comparison(const results::Comparison& comparison, std::optional<double> threshold, Format format) {
  const std::vector<Change> totals = changes_in_totals(comparison);
  const std::vector<Change> functions = changes_by_function(comparison);
  if (format == Format::Json) {
    Json json = {{"a", summary_json(comparison.before)},
                 {"b", summary_json(comparison.after)},
                 {"failing",
                  {{"a", comparison.failing_before()},
                   {"b", comparison.failing_after()},
                   {"change", totals.front().growth()}}},
                 {"functions", Json::array()},
                 {"same_behaviour", !comparison.difference_in_behaviour()},
                 {"warnings", comparison.warnings()},
                 {"caveats", comparison.caveats()}};
    for (const Change& change : functions) {
      json["functions"].push_back(
          {{"name", change.name}, {"a", change.before}, {"b", change.after}, {"change", change.growth()}});
    }
    if (threshold)
      json["threshold"] = {{"percent", *threshold}, {"exceeded", comparison.exceeds(*threshold)}};
    print_json(json);
  } else if (format == Format::Csv) {
    fmt::print("scope,name,a,b,change\n");
    for (const auto& [scope, changes] : {std::pair("program", &totals), {"function", &functions}}) {
      for (const Change& change : *changes) {
        fmt::print("{},{},{},{},{}\n", scope, csv_field(change.name), change.before, change.after,
                   change.growth());
      }
    }
  } else {
    fmt::print("A: {}\nB: {}\n", describe_build(comparison.before.header),
               describe_build(comparison.after.header));
    print_changes("", totals);
    print_changes("Failing faults in", functions);
  }
}

}  // namespace bec::report
