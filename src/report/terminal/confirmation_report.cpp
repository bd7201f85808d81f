#include "report/terminal/confirmation_report.h"

#include <fmt/format.h>

#include "report/json.h"
#include "report/terminal/single_runs.h"
#include "report/terminal/table.h"
#include "support/text.h"

namespace bec::report {
namespace {

using machine::Outcome;
using machine::outcome_names;
using results::Tally;

std::string_view observed_in(const gdb::Trial& trial) {
  return trial.observed ? name_of(*trial.observed) : "lost";
}

struct Totals {
  std::array<Tally, outcome_names.size()> by_stored;  ///< The target's outcomes.
  uint64_t agreeing = 0;
  uint64_t explained = 0;
  Tally weighted;  ///< With the masked faults, and without those that were lost.

  Totals(const results::Header& header, std::span<const gdb::Trial> trials) {
    weighted[Outcome::Benign] = header.fault_space;
    for (const gdb::Trial& trial : trials) {
      agreeing += trial.agrees() ? 1 : 0;
      explained += trial.is_explained ? 1 : 0;
      weighted[Outcome::Benign] -= trial.fault.weight;
      if (!trial.observed) continue;
      ++by_stored[static_cast<size_t>(trial.fault.stored)][*trial.observed];
      weighted[*trial.observed] += trial.fault.weight;
    }
  }
};

void print_table(const Totals& totals, bool is_whole_plan) {
  std::vector<std::string> headings = {"In the file \\ on the target"};
  headings.insert(headings.end(), outcome_names.begin(), outcome_names.end());
  Table table(headings);
  const auto add = [&](std::string_view name, const Tally& tally) {
    std::vector<std::string> cells = {std::string(name)};
    std::ranges::transform(tally.counts, std::back_inserter(cells), with_commas);
    table.add(cells);
  };
  for (size_t outcome = 0; outcome < outcome_names.size(); ++outcome) {
    if (totals.by_stored[outcome].total() != 0) add(outcome_names[outcome], totals.by_stored[outcome]);
  }
  if (is_whole_plan) add("All faults, by their classes", totals.weighted);
  table.print();
}

}  // namespace

void print_confirmation(const results::Header& header, const campaign::FaultModel& model,
                        std::span<const gdb::Trial> trials, bool is_whole_plan, Format format) {
  const Totals totals(header, trials);
  const uint64_t unexplained = trials.size() - totals.agreeing - totals.explained;
  const ReplayCommands commands(header);
  Json differences = Json::array();
  if (format == Format::Text) {
    fmt::print("{}: the target agrees on {} of {} faults. {} differences are explained, and {} are not.\n\n",
               printable(header.program), with_commas(totals.agreeing), with_commas(trials.size()),
               with_commas(totals.explained), with_commas(unexplained));
    print_table(totals, is_whole_plan);
  } else if (format == Format::Csv) {
    fmt::print("step,register,bit,weight,stored,observed,explained,remark,command\n");
  }
  for (const gdb::Trial& trial : trials) {
    const NamedFault fault = name_of(model, trial.fault.point);
    if (format == Format::Csv) {
      fmt::print("{},{},{},{},{},{},{:d},{},{}\n", fault.step, fault.location, fault.bit, trial.fault.weight,
                 name_of(trial.fault.stored), observed_in(trial), trial.is_explained, csv_field(trial.remark),
                 csv_field(commands.of(fault)));
    }
    if (trial.agrees()) continue;
    differences.push_back({{"step", fault.step},
                           {"register", fault.location},
                           {"bit", fault.bit},
                           {"weight", trial.fault.weight},
                           {"stored", name_of(trial.fault.stored)},
                           {"observed", observed_in(trial)},
                           {"explained", trial.is_explained},
                           {"remark", trial.remark},
                           {"command", commands.of(fault)}});
    if (format != Format::Text) continue;
    fmt::print("\n{}{} in the file, {} on the target{}\n  {}\n",
               trial.is_explained ? "" : "UNEXPLAINED: ", name_of(trial.fault.stored), observed_in(trial),
               trial.remark.empty() ? "" : "; " + printable(trial.remark), printable(commands.of(fault)));
  }
  if (format != Format::Json) return;
  Json json = {{"faults", trials.size()},
               {"agreeing", totals.agreeing},
               {"explained", totals.explained},
               {"unexplained", unexplained}};
  for (size_t outcome = 0; outcome < outcome_names.size(); ++outcome)
    json["observed_by_stored"][outcome_names[outcome]] = to_json(totals.by_stored[outcome]);
  if (is_whole_plan) json["outcomes"] = to_json(totals.weighted);
  json["differences"] = std::move(differences);
  print_json(json);
}

}  // namespace bec::report
