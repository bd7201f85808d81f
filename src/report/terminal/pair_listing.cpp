#include "report/terminal/pair_listing.h"

#include <fmt/core.h>

#include "report/json.h"
#include "report/terminal/single_runs.h"
#include "report/terminal/table.h"
#include "support/text.h"

namespace bec::report {
namespace {

void print_row(const campaign::FaultModel& model, const campaign::PairRepresentative& entry, Format format) {
  const NamedFault first = name_of(model, entry.first.value_or(entry.second));
  const NamedFault second = entry.first ? name_of(model, entry.second) : NamedFault();
  if (format == Format::Json) {
    const auto if_pair = [&](const Json& value) { return entry.first ? value : Json(); };
    const Json row = {{"step", first.step},
                      {"register", first.location},
                      {"bit", first.bit},
                      {"second_step", if_pair(second.step)},
                      {"second_register", if_pair(second.location)},
                      {"second_bit", if_pair(second.bit)},
                      {"class", entry.class_number},
                      {"weight", entry.weight}};
    return fmt::print("{}\n    {}", entry.class_number == 1 ? "" : ",", to_text(row));
  }
  const auto if_pair = [&](uint64_t number) { return entry.first ? std::to_string(number) : ""; };
  fmt::print(fmt::runtime(format == Format::Csv ? "{},{},{},{},{},{},{},{}\n"
                                                : "{:9}  {:11}  {:3}  {:>9}  {:11}  {:>3}  {:9}  {:9}\n"),
             first.step, first.location, first.bit, if_pair(second.step), second.location,
             if_pair(second.bit), entry.class_number, entry.weight);
}

}  // namespace

void print_pair_plan(const campaign::CampaignSetup& setup, PlanView view, Format format) {
  const bool lists = view != PlanView::Summary;
  std::function<void(const campaign::PairRepresentative&)> print;
  if (lists) {
    print = [&](const auto& entry) { print_row(setup.model(), entry, format); };
    fmt::print("{}",
               format == Format::Json ? "{\n  \"representatives\": ["
               : format == Format::Csv
                   ? "step,register,bit,second_step,second_register,second_bit,class,weight\n"
                   : "     step  register     bit     second  register     bit      class     weight\n");
  }
  const campaign::PairPlanTotals totals = campaign::list_pair_plan(setup, print);
  const Json json = {{"prune", name_of(setup.level())},     {"steps", setup.guest().steps},
                     {"first_faults", totals.first_faults}, {"faults", totals.pairs},
                     {"as_first_alone", totals.unread},     {"runs", totals.classes},
                     {"notes", setup.guest().notes}};
  if (format == Format::Json) return fmt::print("{}{}\n", lists ? "\n  ]," : "{", to_text(json, 2).substr(1));
  if (format == Format::Csv) return lists ? void() : print_csv_record(json);
  Table table({"Plan for " + setup.model().description().title(), ""});
  table.add({"Steps", with_commas(setup.guest().steps)});
  table.add({"First faults", with_commas(totals.first_faults)});
  table.add({"Pairs", with_commas(totals.pairs)});
  table.add(
      {"  that end as their first fault does, since the second is never read", with_commas(totals.unread)});
  table.add({"Runs, one for each class", with_commas(totals.classes)});
  if (lists) fmt::print("\n");
  table.print();
}

void print_pair_validation(const campaign::CampaignSetup& setup, const campaign::PairValidation& validation,
                           Format format) {
  const ReplayCommands commands = replay_commands(setup.guest(), setup.model());
  const auto command_for = [&](const campaign::PairCounterexample& pair) {
    return commands.of(name_of(setup.model(), pair.first), name_of(setup.model(), pair.second));
  };
  const uint64_t pairs = validation.outcomes.total();
  if (format != Format::Text) {
    Json json = {{"prune", name_of(setup.level())},
                 {"sound", validation.wrong_outcomes == 0},
                 {"steps", setup.guest().steps},
                 {"faults", pairs},
                 {"outcomes", to_json(validation.outcomes)},
                 {"injected", pairs},
                 {"classes", validation.classes},
                 {"wrong_outcomes", validation.wrong_outcomes},
                 {"counterexamples", Json::array()},
                 {"notes", setup.guest().notes}};
    for (const auto& pair : validation.counterexamples)
      json["counterexamples"].push_back(Json::array({command_for(pair)}));
    return format == Format::Json ? print_json(json) : print_csv_record(json);
  }
  fmt::print(
      "{}: ran each of {} pairs, and held the {} runs of the pruned campaign against their outcomes and "
      "endings.\n",
      printable(setup.guest().executable.path), with_commas(pairs), with_commas(validation.classes));
  for (const auto& pair : validation.counterexamples)
    fmt::print("\nUNSOUND: this was to end as {}\n  {}  # {}\n", name_of(pair.planned.outcome),
               command_for(pair), name_of(pair.actual.outcome));
  validation.wrong_outcomes == 0
      ? fmt::print("\nNo claim of the plan is refuted.\n")
      : fmt::print("\n{} pairs get a wrong result.\n", with_commas(validation.wrong_outcomes));
}

}  // namespace bec::report
