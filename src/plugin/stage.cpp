#include "plugin/stage.h"

#include <llvm/Analysis/LoopInfo.h>
#include <llvm/Analysis/ScalarEvolution.h>
#include <llvm/Analysis/ValueTracking.h>
#include <llvm/IR/Constants.h>
#include <llvm/Support/CommandLine.h>

#include "schedule/strategy.h"

namespace bec::plugin {
namespace {

namespace cl = llvm::cl;

cl::list<std::string> skipped_names("bec-skip", cl::CommaSeparated, cl::value_desc("symbol,..."),
                                    cl::desc("Functions that bec leaves alone"));

constexpr llvm::StringLiteral strategy_attribute = "bec-strategy";

}  // namespace

bool is_annotated(const llvm::Function& function, llvm::StringRef text) {
  return llvm::any_of(function.users(), [&](const llvm::User* user) {
    llvm::StringRef found;
    return llvm::isa<llvm::ConstantStruct>(user) && user->getNumOperands() > 1 &&
           llvm::getConstantStringInfo(user->getOperand(1), found) && found == text;
  });
}

bool is_left_alone(const llvm::Function& function) {
  return is_annotated(function, "bec-skip") || llvm::is_contained(skipped_names, function.getName());
}

void set_strategy(llvm::Function& function, size_t strategy) {
  function.addFnAttr(strategy_attribute, std::to_string(strategy));
}

size_t strategy_of(const llvm::Function& function) {
  return function.getFnAttributeAsParsedInteger(strategy_attribute, schedule::usual_strategy);
}

void Stage::require_frequencies(llvm::AnalysisUsage& usage) {
  usage.addRequired<llvm::LoopInfoWrapperPass>();
  usage.addRequired<llvm::ScalarEvolutionWrapperPass>();
  usage.addRequired<llvm::MachineLoopInfoWrapperPass>();
  usage.addRequired<llvm::MachineBlockFrequencyInfoWrapperPass>();
}

std::vector<double> Stage::frequencies_in(const llvm::MachineFunction& function) const {
  return block_frequencies(function, loops(),
                           getAnalysis<llvm::MachineBlockFrequencyInfoWrapperPass>().getMBFI(),
                           {getAnalysis<llvm::LoopInfoWrapperPass>().getLoopInfo(),
                            getAnalysis<llvm::ScalarEvolutionWrapperPass>().getSE()});
}

}  // namespace bec::plugin
