#pragma once

#include <span>

#include "report/options.h"
#include "results/summary.h"

namespace bec::report {

/// A number with its 95% interval. Without a sample, all three are the same.
struct Estimate {
  double value = 0;
  double low = 0;
  double high = 0;
};

/// How often upsets lead to each outcome, in one campaign or in several together.
struct Rate {
  /// The outcomes, and then the failing ones together.
  static constexpr size_t rows = machine::outcome_names.size() + 1;
  static std::string_view name_of_row(size_t row) {
    return row + 1 < rows ? machine::outcome_names[row] : "failing";
  }

  std::string name;                   ///< That of the result file, or "(sum)".
  std::string model;                  ///< Its title; empty for a sum.
  std::optional<double> fit_per_bit;  ///< A sum has none.
  bool is_estimate = false;
  std::array<Estimate, rows> fit;
  std::optional<std::array<Estimate, rows>> per_run;  ///< Probabilities. They need a clock.
  std::optional<Estimate> detected_share;             ///< Unless there is no corruption.
};

struct FailureRates {
  std::vector<Rate> campaigns;
  std::optional<Rate> sum;      ///< Of several.
  std::optional<double> clock;  ///< In hertz.
  double cycles_per_step = 1;
  std::optional<double> run_seconds;
  std::vector<std::string> formulas;
  std::vector<std::string> assumptions;

  /// A sentence on how long a run takes.
  std::string timing() const;
  /// The campaigns and their sum.
  std::vector<Rate> all() const;
};

/// Nothing if no option asks for them. `summaries` are those of the files at `paths`, on one program. Throws
/// InputError if an option has no use, or a campaign gives no rate, or the rates do not add up.
std::optional<FailureRates> failure_rates(const RateOptions& options, std::span<const std::string> paths,
                                          std::span<const results::Summary> summaries);

}  // namespace bec::report
