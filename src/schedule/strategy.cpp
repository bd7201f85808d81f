#include "schedule/strategy.h"

#include <algorithm>

namespace bec::schedule {
namespace {

/// The bold strategy plans beyond the allowance, since a freed register often saves the steps that would have
/// spilled it. The forecast then shows whether that came true.
constexpr double bold_loop_factor = 4;
constexpr double bold_function_factor = 2;

/// A value that is live by the code may be dead in a run, as when its loop runs only once. So where the stock
/// code spills, a change that spills other values may expose more than it seems to. It must gain this share
/// of the spills' surface to count as a gain at all.
constexpr double doubtful_share_of_spills = 0.25;

/// A caller need not have a live value in each of its callee-saved registers at each call.
constexpr double live_share_of_held = 0.75;

/// Sums of the same frequencies in another order differ by less than this fraction.
constexpr double rounding_error = 1e-9;

/// The callers' values stay in their registers, but for those that the function saves. Callers and callees
/// take the callee-saved registers in the same order.
double in_registers(const Forecast& forecast, unsigned held_bits) {
  const unsigned unsaved_bits = held_bits - std::min(held_bits, forecast.saved_bits);
  return forecast.register_surface + forecast.steps * unsaved_bits * live_share_of_held;
}

double with_memory(const Forecast& forecast, unsigned held_bits) {
  return forecast.register_surface + forecast.spill_surface + forecast.steps * held_bits * live_share_of_held;
}

bool pays(const Forecast& changed, const Forecast& stock, unsigned held_bits, double step_allowance) {
  const double gain = in_registers(stock, held_bits) - in_registers(changed, held_bits);
  return gain > doubtful_share_of_spills * stock.spill_surface &&
         with_memory(changed, held_bits) < with_memory(stock, held_bits) &&
         changed.steps <= stock.steps * (1 + step_allowance + rounding_error);
}

}  // namespace

std::vector<Strategy> strategies(double step_allowance) {
  const Strategy stock;
  const Strategy thrifty = {.changes_code = true};
  if (step_allowance == 0) return {stock, thrifty};
  const Strategy usual = {true, step_allowance, step_allowance};
  const Strategy bold = {true, step_allowance * bold_loop_factor, step_allowance * bold_function_factor};
  return {stock, usual, bold, thrifty};
}

size_t best_strategy(std::span<const Forecast> forecasts, unsigned held_bits, double step_allowance) {
  size_t best = stock_strategy;
  for (size_t index = 0; index < forecasts.size(); ++index) {
    if (pays(forecasts[index], forecasts[stock_strategy], held_bits, step_allowance) &&
        in_registers(forecasts[index], held_bits) < in_registers(forecasts[best], held_bits))
      best = index;
  }
  return best;
}

}  // namespace bec::schedule
