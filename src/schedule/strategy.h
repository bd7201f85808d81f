#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace bec::schedule {

/// What is done to a function before its registers are allocated. The allocator's response cannot be
/// foreseen, so a function is compiled with each of a few strategies, and their results are compared.
struct Strategy {
  bool changes_code = false;
  double loop_allowance = 0;      ///< The fraction by which making constants again may lengthen a loop.
  double function_allowance = 0;  ///< The same for the whole function.
};

/// The strategies to try if a function may take more steps by the fraction `step_allowance`. The first keeps
/// the stock code, and the second is the one to use without a trial.
std::vector<Strategy> strategies(double step_allowance);
inline constexpr size_t stock_strategy = 0;
inline constexpr size_t usual_strategy = 1;
/// It is worth a trial only if none before it pays.
inline constexpr size_t thrifty_strategy = 3;

/// What one call of a function is expected to cost, judged from its code after register allocation.
struct Forecast {
  double steps = 0;
  double register_surface = 0;  ///< Of its own values, as are the next.
  double spill_surface = 0;
  unsigned saved_bits = 0;  ///< The size of the callee-saved registers that it uses.
  unsigned alike = 0;       ///< By position, the strategies that would make the same code.
};

/// Of one forecast for each of `strategies`, the position of the best. That is the stock code's, unless
/// another exposes less in registers, does not owe that to spills, and keeps within `step_allowance`.
/// `held_bits` is the size of the callee-saved registers in which the function's callers hold values.
size_t best_strategy(std::span<const Forecast> forecasts, unsigned held_bits, double step_allowance);

}  // namespace bec::schedule
