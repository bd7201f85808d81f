#include "report/terminal/rate_tables.h"

#include <fmt/format.h>

#include "report/terminal/table.h"
#include "support/text.h"

namespace bec::report {
namespace {

void print_rate(const Rate& rate) {
  fmt::print("\nFailure rate of {}\n", rate.fit_per_bit
                                           ? fmt::format("{}: {}, at {:.4g} FIT per bit",
                                                         printable(rate.name), rate.model, *rate.fit_per_bit)
                                           : "all together");
  const auto add_cells = [&](std::vector<std::string>& cells, const Estimate& number) {
    cells.push_back(fmt::format("{:.3e}", number.value));
    if (rate.is_estimate) cells.push_back(fmt::format("{:.3e} to {:.3e}", number.low, number.high));
  };
  std::vector<std::string> headings = {"Outcome", "FIT"};
  if (rate.is_estimate) headings.emplace_back("95% interval");
  if (rate.per_run) headings.emplace_back("probability per run");
  if (rate.per_run && rate.is_estimate) headings.emplace_back("95% interval");
  Table table(headings);
  for (size_t row = 0; row < Rate::rows; ++row) {
    std::vector<std::string> cells = {std::string(Rate::name_of_row(row))};
    add_cells(cells, rate.fit[row]);
    if (rate.per_run) add_cells(cells, (*rate.per_run)[row]);
    table.add(cells);
  }
  table.print();
  if (!rate.detected_share) return fmt::print("No corruption was found, detected or silent.\n");
  const auto [share, low, high] = *rate.detected_share;
  fmt::print("{:.2f}% of the corruptions are detected{}.\n", 100 * share,
             rate.is_estimate ? fmt::format(" ({:.2f}% to {:.2f}%)", 100 * low, 100 * high) : "");
}

Json rate_json(const Rate& rate) {
  Json json;
  const auto add = [&](Json& object, const std::string& key, const Estimate& number) {
    object[key] = number.value;
    if (rate.is_estimate) object[key + "_interval"] = {number.low, number.high};
  };
  if (rate.fit_per_bit)
    json = {
        {"result_file", printable(rate.name)}, {"faults", rate.model}, {"fit_per_bit", *rate.fit_per_bit}};
  json["basis"] = rate.is_estimate ? "estimate" : "exact";
  for (size_t row = 0; row < Rate::rows; ++row) {
    Json& outcome = json["outcomes"][Rate::name_of_row(row)];
    add(outcome, "fit", rate.fit[row]);
    if (rate.per_run) add(outcome, "per_run", (*rate.per_run)[row]);
  }
  json["detected_share"] = nullptr;
  if (rate.detected_share) add(json, "detected_share", *rate.detected_share);
  return json;
}

}  // namespace

void print_rates(const FailureRates& rates) {
  for (const Rate& rate : rates.all()) print_rate(rate);
  fmt::print("\n{}\n", rates.timing());
  for (const std::string& formula : rates.formulas) fmt::print("  {}\n", formula);
  fmt::print("Assumptions:\n");
  for (const std::string& assumption : rates.assumptions) fmt::print("  - {}\n", printable(assumption));
}

Json to_json(const FailureRates& rates) {
  Json json = {{"campaigns", Json::array()}};
  for (const Rate& rate : rates.campaigns) json["campaigns"].push_back(rate_json(rate));
  json["sum"] = rate_json(rates.sum.value_or(rates.campaigns.front()));
  if (rates.clock)
    json.update({{"clock_hz", *rates.clock},
                 {"cycles_per_step", rates.cycles_per_step},
                 {"run_seconds", *rates.run_seconds}});
  json["formulas"] = rates.formulas;
  json["assumptions"] = rates.assumptions;
  return json;
}

void print_rates_as_csv(const FailureRates& rates) {
  const auto fields = [](const std::optional<Estimate>& number) {
    return number ? fmt::format("{},{},{}", number->value, number->low, number->high) : ",,";
  };
  fmt::print(
      "campaign,outcome,fit,fit_low,fit_high,per_run,per_run_low,per_run_high,detected_share,detected_share_"
      "low,detected_share_high,basis\n");
  for (const Rate& rate : rates.all()) {
    for (size_t row = 0; row < Rate::rows; ++row) {
      fmt::print("{},{},{},{},{},{}\n", csv_field(rate.name), Rate::name_of_row(row), fields(rate.fit[row]),
                 fields(rate.per_run ? std::optional((*rate.per_run)[row]) : std::nullopt),
                 fields(rate.detected_share), rate.is_estimate ? "estimate" : "exact");
    }
  }
}

}  // namespace bec::report
