#include "plugin/trials.h"

#include <llvm/ADT/SCCIterator.h>
#include <llvm/Analysis/CallGraph.h>
#include <llvm/IR/Module.h>

#include "plugin/protection/passes.h"
#include "plugin/stage.h"

namespace bec::plugin {
namespace {

/// A guess at the callee-saved registers in which callers that we cannot see hold values.
constexpr unsigned registers_of_unknown_callers = 4;

/// Allocation takes more than linear time, so trials of a larger function would multiply the compile time.
constexpr unsigned most_instructions = 5000;

/// Trials leave out the shadows. With those, the stock order spills even where it did not before.
bool gets_trials(const llvm::Function& function) {
  return !function.isDeclarationForLinker() && !function.hasOptNone() && !is_left_alone(function) &&
         !is_wholly_protected(function) && !function.hasFnAttribute(llvm::Attribute::Naked) &&
         function.getInstructionCount() <= most_instructions;
}

/// Callers come before their callees, but for recursion.
std::vector<const llvm::CallGraphNode*> from_the_top(llvm::CallGraph& graph) {
  std::vector<const llvm::CallGraphNode*> order;
  for (auto component = llvm::scc_begin(&graph); !component.isAtEnd(); ++component)
    llvm::append_range(order, *component);
  std::ranges::reverse(order);
  return order;
}

/// One forecast for each strategy that is worth it. Empty if any trial fails.
std::vector<schedule::Forecast> try_strategies(TrialCompiler& compiler, const llvm::Function& function,
                                               unsigned held_bits, double step_allowance) {
  std::vector<schedule::Forecast> forecasts;
  for (size_t strategy = 0; strategy < schedule::strategies(step_allowance).size(); ++strategy) {
    if (strategy == schedule::thrifty_strategy &&
        schedule::best_strategy(forecasts, held_bits, step_allowance) != schedule::stock_strategy)
      break;
    const auto same = llvm::find_if(
        forecasts, [&](const schedule::Forecast& earlier) { return (earlier.alike >> strategy & 1) != 0; });
    const std::optional<schedule::Forecast> found =
        same != forecasts.end() ? *same : compiler.compile(function, strategy);
    if (!found) return {};
    forecasts.push_back(*found);
  }
  return forecasts;
}

}  // namespace

void choose_strategies(llvm::Module& module, const llvm::TargetMachine& target, AddStrategyPasses add_passes,
                       double step_allowance) {
  if (llvm::none_of(module, gets_trials)) return;
  TrialCompiler compiler(module, target, add_passes);
  const unsigned unknown_bits = registers_of_unknown_callers * module.getDataLayout().getPointerSizeInBits();

  llvm::CallGraph graph(module);
  llvm::DenseMap<const llvm::Function*, unsigned> held_by_callers;
  for (const llvm::CallGraphNode* node : from_the_top(graph)) {
    llvm::Function* function = node->getFunction();
    if (function == nullptr || !gets_trials(*function)) continue;
    const unsigned held =
        held_by_callers.lookup_or(function, function->getName() == "main" ? 0 : unknown_bits);
    const std::vector<schedule::Forecast> forecasts =
        try_strategies(compiler, *function, held, step_allowance);
    if (forecasts.empty()) continue;
    const size_t best = schedule::best_strategy(forecasts, held, step_allowance);
    set_strategy(*function, best);
    for (const auto& [call, callee] : *node) {
      unsigned& bits = held_by_callers[callee->getFunction()];
      bits = std::max({bits, held, forecasts[best].saved_bits});
    }
  }
}

}  // namespace bec::plugin
