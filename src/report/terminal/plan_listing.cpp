#include "report/terminal/plan_listing.h"

#include <fmt/core.h>

#include <utility>

#include "campaign/listing.h"
#include "report/json.h"
#include "report/terminal/table.h"
#include "support/text.h"

namespace bec::report {
namespace {

using campaign::PlanTotals;

constexpr std::string_view assumption =
    "Faults in one class are equivalent in this run as long as they stay on the control-flow graph: each "
    "return "
    "resumes after its call, each indirect jump goes where the analysis expects, and no code changes. "
    "Masking needs no such assumption.";

/// Streams the rows: a plan can be larger than memory.
class Rows {
 public:
  Rows(const campaign::CampaignSetup& setup, Format format) : model_(setup.model()), format_(format) {}

  void begin(PlanView view) const {
    const bool of_faults = view == PlanView::Faults;
    if (format_ == Format::Json) {
      fmt::print("{{\n  \"{}\": [", of_faults ? "intervals" : "representatives");
    } else if (format_ == Format::Csv) {
      std::puts(of_faults ? "first,last,register,bit,class"
                          : "step,register,bit,class,weight,address,occurrence,assumes_graph,outcome");
    } else {
      std::puts(
          of_faults
              ? "    first       last  register  bit      class"
              : "     step  register  bit      class     weight     address  occurrence  known outcome");
    }
  }

  void print(const campaign::PlannedFault& fault) {
    const std::string name = model_.name_of(fault.location);
    const auto [first, last, reg, place, number] = fault;
    const unsigned bit = model_.lowest_bit_of(reg) + place;
    if (format_ == Format::Json) {
      fmt::print(R"({}{{"first": {}, "last": {}, "register": "{}", "bit": {}, "class": {}}})", separator(),
                 first, last, name, bit, number);
    } else if (format_ == Format::Csv) {
      fmt::print("{},{},{},{},{}\n", first, last, name, bit, number);
    } else {
      fmt::print("{:9}  {:9}  {:8}  {:3}  {:9}\n", first, last, name, bit, number);
    }
  }

  void print(const campaign::Representative& entry) {
    const std::string name = model_.name_of(entry.fault.location);
    const unsigned bit = model_.lowest_bit_of(entry.fault.location) + entry.fault.bit;
    const std::string_view outcome = entry.known_outcome ? name_of(*entry.known_outcome) : "";
    if (format_ == Format::Json) {
      fmt::print(R"({}{{"step": {}, "register": "{}", "bit": {}, "class": {}, "weight": {}, "address": {}, )"
                 R"("occurrence": {}, "assumes_graph": {}, "outcome": {}}})",
                 separator(), entry.fault.step, name, bit, entry.class_number, entry.weight, entry.address,
                 entry.occurrence, entry.assumes_graph,
                 outcome.empty() ? "null" : fmt::format("\"{}\"", outcome));
    } else if (format_ == Format::Csv) {
      fmt::print("{},{},{},{},{},{:#x},{},{:d},{}\n", entry.fault.step, name, bit, entry.class_number,
                 entry.weight, entry.address, entry.occurrence, entry.assumes_graph, outcome);
    } else {
      fmt::print("{:9}  {:8}  {:3}  {:9}  {:9}  {:#10x}  {:10}{}{}\n", entry.fault.step, name, bit,
                 entry.class_number, entry.weight, entry.address, entry.occurrence,
                 outcome.empty() ? "" : "  ", outcome);
    }
  }

 private:
  const char* separator() { return std::exchange(is_first_, false) ? "\n    " : ",\n    "; }

  const campaign::FaultModel& model_;
  Format format_;
  bool is_first_ = true;
};

Json totals_json(const campaign::CampaignSetup& setup, const PlanTotals& totals) {
  return {{"prune", name_of(setup.level())},  {"steps", setup.guest().steps},
          {"faults", setup.space().size()},   {"surface", totals.surface},
          {"value_runs", totals.value_runs},  {"masked", totals.masked},
          {"runs", totals.classes},           {"pruned", totals.pruned()},
          {"known_outcomes", totals.settled}, {"assuming_graph", totals.assuming}};
}

void print_totals(const campaign::CampaignSetup& setup, const PlanTotals& totals) {
  Table table({"Plan at level " + std::string(name_of(setup.level())), ""});
  table.add({"Steps", with_commas(setup.guest().steps)});
  table.add({"Faults", with_commas(setup.space().size())});
  table.add({"Surface (faults not shown to be masked)", with_commas(totals.surface)});
  table.add({"Runs at level value", with_commas(totals.value_runs)});
  table.add({"  masked", with_commas(totals.masked)});
  table.add({"Runs, one for each class", with_commas(totals.classes)});
  table.add({"  with an outcome known in advance", with_commas(totals.settled)});
  table.add({"  assuming the control-flow graph", with_commas(totals.assuming)});
  if (totals.classes <= totals.value_runs)
    table.add({"Pruned", percentage(totals.value_runs - totals.classes, totals.value_runs)});
  table.print();
}

}  // namespace

void print_plan(const campaign::CampaignSetup& setup, PlanView view, Format format) {
  Rows rows(setup, format);
  std::function<void(const campaign::PlannedFault&)> print_fault;
  std::function<void(const campaign::Representative&)> print_representative;
  if (view == PlanView::Faults) print_fault = [&](const auto& fault) { rows.print(fault); };
  if (view == PlanView::Representatives) print_representative = [&](const auto& entry) { rows.print(entry); };
  if (view != PlanView::Summary) rows.begin(view);
  const PlanTotals totals = campaign::list_plan(setup, print_fault, print_representative);

  Json json = totals_json(setup, totals);
  if (format == Format::Json) {
    json["assumption"] = totals.assuming != 0 ? Json(assumption) : Json();
    json["notes"] = setup.guest().notes;
    fmt::print("{}{}\n", view == PlanView::Summary ? "{" : "\n  ],", to_text(json, 2).substr(1));
    return;
  }
  if (format == Format::Text) {
    if (view != PlanView::Summary) fmt::print("\n");
    print_totals(setup, totals);
  } else if (view == PlanView::Summary) {
    print_csv_record(json);
  }
  std::fflush(stdout);
  if (totals.assuming != 0) fmt::print(stderr, "note: {}\n", assumption);
}

}  // namespace bec::report
