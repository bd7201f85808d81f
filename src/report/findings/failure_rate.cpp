#include "report/findings/failure_rate.h"

#include <absl/strings/charconv.h>

#include <cmath>

#include "report/findings/campaign_record.h"
#include "support/error.h"

namespace bec::report {
namespace {

using machine::Outcome;
using results::Header;
using results::Summary;

/// One FIT is one event in this time, which is 10^9 hours.
constexpr double fit_seconds = 3.6e12;
constexpr double megabit = 1 << 20;

using Units = std::initializer_list<std::pair<std::string_view, double>>;

/// A positive number, times the factor of the unit that may follow it.
std::optional<double> parse_quantity(std::string_view option, const std::optional<std::string>& text,
                                     Units units, std::string_view wanted) {
  if (!text) return std::nullopt;
  double number = 0;
  const char* end = text->data() + text->size();
  const auto [rest, error] = absl::from_chars(text->data(), end, number);
  const std::string_view unit = {rest != end && *rest == ' ' ? rest + 1 : rest, end};
  const auto* known = std::ranges::find(units, unit, &Units::value_type::first);
  // The bounds keep every product finite.
  const bool is_in_range = number >= 1e-30 && number <= 1e30;
  if (error != std::errc() || !is_in_range || (!unit.empty() && known == units.end()))
    throw InputError("{} {}: give {}", option, *text, wanted);
  return unit.empty() ? number : number * known->second;
}

std::optional<double> parse_fit(std::string_view option, const std::optional<std::string>& text) {
  return parse_quantity(option, text,
                        {{"/bit", 1}, {"FIT/bit", 1}, {"/Mbit", 1 / megabit}, {"FIT/Mbit", 1 / megabit}},
                        "a rate above 0 in FIT per bit, as in 1e-4, or per megabit, as in 100/Mbit");
}

void check_campaign(const std::string& path, const Summary& summary) {
  const results::ModelDescription& model = summary.header.model;
  const bool is_storage = model.name == "register" || model.name == "pc" || model.is_memory();
  if (!is_storage || model != results::ModelDescription{.name = model.name}) {
    throw InputError(
        "{} has {}, and an upset rate per bit does not tell how often those happen; a failure rate needs "
        "single "
        "flips in registers, the pc or memory that last until they are overwritten",
        path, model.title());
  }
  if (!summary.is_complete()) {
    throw InputError(
        "{} is {}, so its failure rate would be too low", path,
        summary.finished ? "only a shard (`bec merge` joins them)" : "unfinished (its command resumes it)");
  }
}

/// Rates add up if they are of the same run, judged in the same way, and of different faults.
void check_sum(const std::string& path, const Header& header, const std::string& other_path,
               const Header& other) {
  if (const auto difference = difference_in_runs(header, other))
    throw InputError("the failure rates of {} and {} do not add up: the first has {}", path, other_path,
                     *difference);
  if (header.model != other.model) return;
  bool overlaps = header.parts.empty() || other.parts.empty();
  for (const results::Part& part : header.parts)
    overlaps |=
        std::ranges::any_of(other.parts, [&](const results::Part& each) { return part.overlaps(each); });
  if (overlaps) {
    throw InputError(
        "{} and {} {} faults in common, which a sum of their failure rates would count twice; leave one out",
        path, other_path, header.parts.empty() || other.parts.empty() ? "may have" : "have");
  }
}

Rate rate_of(const std::string& path, const Summary& summary, double fit_per_bit) {
  const Header& header = summary.header;
  Rate rate{path, header.model.title(), fit_per_bit, summary.is_estimate()};
  const results::Tally scaled = summary.extrapolate(summary.outcomes);
  const auto fit = [&](uint64_t faults) {
    return fit_per_bit * static_cast<double>(faults) / static_cast<double>(header.steps);
  };
  for (size_t row = 0; row < Rate::rows; ++row) {
    const auto count = [row](const results::Tally& tally) {
      return row < tally.counts.size() ? tally.counts[row] : tally.failing();
    };
    results::ConfidenceInterval range{count(scaled), count(scaled)};
    if (rate.is_estimate)
      range = results::confidence_interval(count(summary.outcomes), header.sample->size, header.fault_space);
    rate.fit[row] = {fit(count(scaled)), fit(range.low), fit(range.high)};
  }
  return rate;
}

Rate sum_of(const std::vector<Rate>& rates) {
  Rate sum{"(sum)"};
  for (const Rate& rate : rates) {
    sum.is_estimate |= rate.is_estimate;
    for (size_t row = 0; row < Rate::rows; ++row) {
      sum.fit[row].value += rate.fit[row].value;
      sum.fit[row].low += rate.fit[row].low;
      sum.fit[row].high += rate.fit[row].high;
    }
  }
  return sum;
}

/// Adds what follows from the FIT.
void derive(Rate& rate, std::optional<double> run_seconds) {
  const Estimate& detected = rate.fit[static_cast<size_t>(Outcome::Detected)];
  const Estimate& silent = rate.fit[static_cast<size_t>(Outcome::Sdc)];
  const auto share = [](double part, double rest) { return part == 0 ? 0 : part / (part + rest); };
  if (detected.value + silent.value != 0) {
    rate.detected_share = {share(detected.value, silent.value), share(detected.low, silent.high),
                           share(detected.high, silent.low)};
  }
  if (!run_seconds) return;
  const auto probability = [&](double fit) { return -std::expm1(-fit * *run_seconds / fit_seconds); };
  std::ranges::transform(rate.fit, rate.per_run.emplace().begin(), [&](const Estimate& fit) {
    return Estimate{probability(fit.value), probability(fit.low), probability(fit.high)};
  });
}

void state_assumptions(FailureRates& rates, std::span<const Summary> summaries) {
  const Rate& whole = rates.sum ? *rates.sum : rates.campaigns.front();
  std::vector<std::string>& list = rates.assumptions;
  list = {
      "An upset flips one bit. Upsets are independent, and as likely in each bit of a campaign and at each "
      "step.",
      "The program runs again and again with this input, each time from a clean state, and all steps take "
      "the same time.",
      "Only the bits of these campaigns count. Other state, logic and any error-correcting code are left "
      "out.",
      "A trap or a hang is a failure, and no corruption. Only the program's own checks count as detection."};
  for (size_t index = 0; const Summary& summary : summaries) {
    const std::string& path = rates.campaigns[index++].name;
    if (const std::string narrowed = describe_narrowing(summary.header); !narrowed.empty()) {
      list.push_back(fmt::format(
          "{} was narrowed with {}, so it gives only what those faults add to the rate of the whole run.",
          path, narrowed));
    }
    if (summary.header.model.is_memory() && !summary.header.settings.contains("locations") &&
        !summary.header.settings.contains("parts"))
      list.push_back(
          fmt::format("{} has the writable memory, so code and constants elsewhere do not count.", path));
    if (summary.is_estimate())
      list.push_back(fmt::format("{} is a sample, so its rates are estimates with 95% intervals.", path));
  }
  if (rates.sum && whole.is_estimate)
    list.emplace_back("The intervals of the sum add the ends of the others, which errs on the wide side.");
  if (const auto& horizon = summaries.front().header.horizon)
    list.push_back(fmt::format("With the horizon {}, {}. A later failure is not counted.", horizon->name(),
                               horizon->meaning()));
  if (!rates.run_seconds) return;

  double upsets = 0;
  for (size_t row = 0; row + 1 < Rate::rows; ++row)
    upsets += whole.fit[row].value * *rates.run_seconds / fit_seconds;
  list.push_back(fmt::format(
      "A run has at most one upset. Here it has {:.3g} on average{}.", upsets,
      upsets > 0.1 ? ", which is too many: the results do not tell what several do together" : ""));
}

}  // namespace

std::string FailureRates::timing() const {
  if (!clock) return "The FIT does not depend on the clock. --clock adds the probability per run.";
  return fmt::format("At {:.6g} MHz and {:g} cycle{} per step, a run takes T = {:.4g} s.", *clock / 1e6,
                     cycles_per_step, cycles_per_step == 1 ? "" : "s", *run_seconds);
}

std::vector<Rate> FailureRates::all() const {
  std::vector<Rate> rates = campaigns;
  if (sum) rates.push_back(*sum);
  return rates;
}

std::optional<FailureRates> failure_rates(const RateOptions& options, std::span<const std::string> paths,
                                          std::span<const Summary> summaries) {
  struct RawRate {
    std::string_view option;
    std::optional<double> fit;
    bool is_used = false;
  };
  RawRate registers{"--register-fit", parse_fit("--register-fit", options.register_fit)};
  RawRate memory{"--memory-fit", parse_fit("--memory-fit", options.memory_fit)};
  FailureRates rates{
      .clock = parse_quantity("--clock", options.clock, {{"Hz", 1}, {"kHz", 1e3}, {"MHz", 1e6}, {"GHz", 1e9}},
                              "a frequency above 0, as in 48MHz or 32768"),
      .cycles_per_step =
          parse_quantity("--cycles-per-step", options.cycles_per_step, {}, "a number above 0, as in 1.4")
              .value_or(1)};
  if (options.cycles_per_step && !rates.clock) throw InputError("--cycles-per-step needs --clock");
  if (!registers.fit && !memory.fit) {
    if (rates.clock)
      throw InputError("--clock is for a failure rate, which needs --register-fit or --memory-fit");
    return std::nullopt;
  }

  for (size_t index = 0; index < summaries.size(); ++index) {
    const Summary& summary = summaries[index];
    check_campaign(paths[index], summary);
    RawRate& raw = summary.header.model.is_memory() ? memory : registers;
    if (!raw.fit)
      throw InputError("{} has {}, so its failure rate needs {}", paths[index], summary.header.model.title(),
                       raw.option);
    raw.is_used = true;
    for (size_t earlier = 0; earlier < index; ++earlier)
      check_sum(paths[earlier], summaries[earlier].header, paths[index], summary.header);
    rates.campaigns.push_back(rate_of(paths[index], summary, *raw.fit));
  }
  for (const RawRate& raw : {registers, memory}) {
    if (raw.fit && !raw.is_used)
      throw InputError("{}: no file has a campaign on those bits; add one, or leave the option out",
                       raw.option);
  }

  rates.formulas = {"FIT = upset rate per bit * faults with the outcome / steps; 1 FIT is 1 in 10^9 hours",
                    "detected share = FIT of detected / (FIT of detected + FIT of sdc)"};
  if (rates.clock) {
    rates.run_seconds =
        static_cast<double>(summaries.front().header.steps) * rates.cycles_per_step / *rates.clock;
    rates.formulas.emplace_back(
        "probability per run = 1 - exp(-FIT * T / 10^9 hours), where T = steps * cycles per step / clock");
  }
  if (summaries.size() > 1) derive(rates.sum.emplace(sum_of(rates.campaigns)), rates.run_seconds);
  for (Rate& rate : rates.campaigns) derive(rate, rates.run_seconds);
  state_assumptions(rates, summaries);
  return rates;
}

}  // namespace bec::report
