// The plugin's options, and the places of its passes in LLVM's pipeline.

#include <llvm/Analysis/AliasAnalysis.h>
#include <llvm/Analysis/LoopInfo.h>
#include <llvm/Analysis/ScalarEvolution.h>
#include <llvm/CodeGen/MachineRegisterInfo.h>
#include <llvm/CodeGen/Passes.h>
#include <llvm/CodeGen/TargetPassConfig.h>
#include <llvm/CodeGen/TargetSubtargetInfo.h>
#include <llvm/IR/LegacyPassManager.h>
#include <llvm/IR/Module.h>
#include <llvm/Plugins/PassPlugin.h>
#include <llvm/Support/CommandLine.h>
#include <llvm/Target/RegisterTargetPassConfigCallback.h>

#include <cmath>
#include <fstream>

#include "isas/compiler_targets.h"
#include "plugin/annotation.h"
#include "plugin/call_steps.h"
#include "plugin/constants.h"
#include "plugin/counters.h"
#include "plugin/loop_updates.h"
#include "plugin/moves.h"
#include "plugin/note.h"
#include "plugin/numbering.h"
#include "plugin/phis.h"
#include "plugin/placement.h"
#include "plugin/protection/passes.h"
#include "plugin/reordering.h"
#include "plugin/stack_addresses.h"
#include "plugin/stage.h"
#include "plugin/trials.h"

namespace bec::plugin {
namespace {

namespace cl = llvm::cl;
using llvm::MachineFunction;

enum class Mode : uint8_t { Surface, Best, Worst, None };

cl::opt<Mode> mode(
    "bec-policy", cl::desc("How bec orders instructions"), cl::init(Mode::Surface),
    cl::values(clEnumValN(Mode::Surface, "surface", "Minimise the surface (default)"),
               clEnumValN(Mode::Best, "best", "The BEC paper's Algorithm 4, after register allocation"),
               clEnumValN(Mode::Worst, "worst", "The same with the opposite criterion"),
               clEnumValN(Mode::None, "none", "Change nothing; for remarks and annotations of stock code")));
cl::opt<unsigned> extra_steps("bec-extra-steps", cl::init(1), cl::value_desc("percent"),
                              cl::desc("How many more steps bec may spend on making values again"));
cl::opt<bool> trials("bec-trials", cl::init(true),
                     cl::desc("Compile each function in several ways, and keep the best (default: true)"));
cl::opt<bool> annotate("bec-annotate", cl::desc("Comment the assembly with known bits and fault classes"));

schedule::Policy chosen_policy() {
  if (mode == Mode::Best) return schedule::Policy::PaperBest;
  return mode == Mode::Worst ? schedule::Policy::PaperWorst : schedule::Policy::Surface;
}

double step_allowance() { return extra_steps / 100.0; }

schedule::Strategy strategy_for(const llvm::Function& function) {
  const std::vector<schedule::Strategy> all = schedule::strategies(step_allowance());
  return all[std::min(strategy_of(function), all.size() - 1)];
}

class NarrowCounters : public llvm::FunctionPass {
 public:
  explicit NarrowCounters(unsigned width) : FunctionPass(pass_id<NarrowCounters>), width_(width) {}

  llvm::StringRef getPassName() const override { return "bec: narrow wide counters"; }

  void getAnalysisUsage(llvm::AnalysisUsage& usage) const override {
    usage.addRequired<llvm::LoopInfoWrapperPass>();
    usage.addRequired<llvm::ScalarEvolutionWrapperPass>();
    usage.setPreservesCFG();
  }

  bool runOnFunction(llvm::Function& function) override {
    if (skipFunction(function) || is_left_alone(function) || !strategy_for(function).changes_code)
      return false;
    const unsigned narrowed =
        narrow_counters(getAnalysis<llvm::LoopInfoWrapperPass>().getLoopInfo(),
                        getAnalysis<llvm::ScalarEvolutionWrapperPass>().getSE(), width_);
    if (narrowed == 0) return false;
    function.getContext().diagnose(llvm::OptimizationRemark("bec", "Counters", &function)
                                   << Field("Function", function.getName())
                                   << ": counters that now take one register: " << Field("Count", narrowed));
    return true;
  }

 private:
  unsigned width_;
};

class FreeRegisters : public Stage {
 public:
  explicit FreeRegisters(bool is_trial)
      : Stage(pass_id<FreeRegisters>, "bec: free the registers of constants and copies"),
        is_trial_(is_trial) {}

  void getAnalysisUsage(llvm::AnalysisUsage& usage) const override {
    require_frequencies(usage);
    Stage::getAnalysisUsage(usage);
  }

  bool run(MachineFunction& function) override {
    const schedule::Strategy strategy = strategy_for(function.getFunction());
    if (!strategy.changes_code) {
      remark(function, "Stock", "no change before register allocation is expected to pay");
      return false;
    }
    if (!function.getRegInfo().isSSA() || has_trailing_hint(function)) return false;
    const std::vector<double> frequencies = frequencies_in(function);
    auto [zeros, selects, saved_steps] = simplify_phis(function);
    const unsigned updated = update_in_place(loops(), saved_steps);
    const auto [remade, alike] = rematerialise_constants(
        function, loops(), frequencies, saved_steps, strategy,
        is_trial_ ? schedule::strategies(step_allowance()) : std::vector<schedule::Strategy>());
    if (is_trial_) function.getFunction().addFnAttr(alike_attribute, std::to_string(alike));
    remark_count(function, "Zeros", "registers that only held zero", zeros);
    remark_count(function, "Selects", "selections that now update in place", selects);
    remark_count(function, "Updates", "loops whose updates go last", updated);
    remark_count(function, "Remade", "constants made near their uses", remade);
    return zeros + selects + updated + remade != 0;
  }

 private:
  bool is_trial_;
};

class FreeAllocatedRegisters : public Stage {
 public:
  FreeAllocatedRegisters()
      : Stage(pass_id<FreeAllocatedRegisters>, "bec: address the stack from sp, and sink moves") {}

  bool run(MachineFunction& function) override {
    const unsigned freed = address_from_stack_pointer(function);
    remark_count(function, "StackAddresses", "stack addresses replaced by sp", freed);
    const unsigned sunk = sink_moves(function);
    remark_count(function, "Moves", "moves sunk past a branch", sunk);
    return freed + sunk != 0;
  }
};

template <bool allocated>
class Schedule : public Stage {
 public:
  Schedule()
      : Stage(pass_id<Schedule>, allocated ? "bec: schedule after register allocation"
                                           : "bec: schedule before register allocation") {}

  void getAnalysisUsage(llvm::AnalysisUsage& usage) const override {
    require_frequencies(usage);
    usage.addRequired<llvm::AAResultsWrapperPass>();
    Stage::getAnalysisUsage(usage);
  }

  bool run(MachineFunction& function) override {
    if (!allocated && !strategy_for(function.getFunction()).changes_code) return false;
    const std::vector<double> frequencies = frequencies_in(function);
    const auto surface = [&] { return std::llround(surface_of(function, frequencies)); };
    const long long before = remarks_are_wanted(function) ? surface() : 0;

    llvm::AAResults& aliases = getAnalysis<llvm::AAResultsWrapperPass>().getAAResults();
    const schedule::Settings settings = {.policy = chosen_policy(),
                                         .across_blocks = !allocated,
                                         .limit_registers = !allocated,
                                         // Allocated registers leave few orders to choose from.
                                         .usual_width = allocated ? 4U : 16U};
    bool changed = !allocated && bring_together(function);
    changed |= mode != Mode::None &&
               reorder(function, frequencies, function.getSubtarget().useAA() ? &aliases : nullptr, settings);

    if (remarks_are_wanted(function)) {
      remark(function, allocated ? "SurfaceAfterAllocation" : "SurfaceBeforeAllocation", "surface ",
             Field("Before", before), " -> ", Field("After", changed ? surface() : before),
             allocated ? " after register allocation" : " before register allocation");
    }
    return changed;
  }
};

/// Returns one more pass, which must follow all that are inserted after LLVM's scheduler.
llvm::Pass* add_strategy_passes(llvm::TargetPassConfig& config, bool is_trial = false) {
  const llvm::Triple& triple = config.getTM<llvm::TargetMachine>().getTargetTriple();
  config.insertPass(last_pass_before_trials(),
                    new NarrowCounters(isas::find_compiler_target(triple)->register_width()));
  // After LLVM has hoisted constants out of loops, and before it removes dead code and folds addresses.
  config.insertPass(&llvm::PeepholeOptimizerLegacyID, new FreeRegisters(is_trial));
  const auto [save_numbering, restore_numbering] = make_numbering_keepers();
  config.insertPass(&llvm::MachineSchedulerID, save_numbering);
  // After coalescing, so that no new order can bring back a copy.
  config.insertPass(&llvm::MachineSchedulerID, new Schedule<false>);
  return restore_numbering;
}

void add_trial_passes(llvm::TargetPassConfig& config) {
  config.insertPass(&llvm::MachineSchedulerID, add_strategy_passes(config, /*is_trial=*/true));
}

class SurveyModule : public llvm::ModulePass {
 public:
  explicit SurveyModule(const llvm::TargetMachine& target)
      : ModulePass(pass_id<SurveyModule>), target_(target) {}

  llvm::StringRef getPassName() const override { return "bec: estimate calls, and choose strategies"; }

  bool runOnModule(llvm::Module& module) override {
    estimate_call_steps(module);
    // Options such as `-stop-after` would cut the trials short too.
    if (mode == Mode::Surface && trials && !llvm::TargetPassConfig::hasLimitedCodeGenPipeline())
      choose_strategies(module, target_, add_trial_passes, step_allowance());
    return true;
  }

 private:
  const llvm::TargetMachine& target_;
};

void add_passes(llvm::TargetMachine& target, llvm::PassManagerBase& manager, llvm::TargetPassConfig* config) {
  static std::once_flag said;
  const arch::CompilerTarget* known = isas::find_compiler_target(target.getTargetTriple());
  if (known == nullptr) {
    note_once(said, "the target " + target.getTargetTriple().str() + " is not " +
                        std::string(isas::compiler_target_names()) + ", so the code is left as it is");
    manager.add(make_protection_warning("the plugin does not support this target"));
    return;
  }
  if (annotate) config->insertPass(known->late_passes().before_annotating, make_annotation_pass());
  if (target.getOptLevel() == llvm::CodeGenOptLevel::None) {
    if (mode != Mode::None)
      note_once(said, "without optimisation the code is left as it is; use -O1 or higher");
    manager.add(make_protection_warning("it needs -O1 or higher"));
    return;
  }
  if (mode != Mode::Surface && extra_steps.getNumOccurrences() + trials.getNumOccurrences() != 0) {
    note_once(said, "-bec-extra-steps and -bec-trials apply to -bec-policy=surface only");
  }
  config->insertPass(last_pass_before_trials(), new SurveyModule(target));
  llvm::Pass* before_allocation = nullptr;
  if (mode == Mode::Surface) {
    before_allocation = add_strategy_passes(*config);
    // Before branch relaxation, since it changes which instructions can be compressed.
    config->insertPass(&llvm::ExpandPostRAPseudosID, new FreeAllocatedRegisters);
  }
  config->insertPass(known->late_passes().before_scheduling, new Schedule<true>);
  // Even idle, these passes make LLVM compute its analyses anew, which the other policies must not.
  if (mode == Mode::Surface || is_protection_requested()) {
    add_protection_passes(*config, *known);
  } else {
    manager.add(make_protection_warning("the attribute needs -bec-policy=surface, or -bec-protect"));
  }
  if (before_allocation != nullptr) config->insertPass(&llvm::MachineSchedulerID, before_allocation);
}

const llvm::RegisterTargetPassConfigCallback registration(add_passes);

/// With `-flto` clang generates no code and never calls `add_passes`, which would look like success.
[[gnu::constructor]] void note_link_time_optimisation() {
  std::ifstream arguments("/proc/self/cmdline");
  bool deferred = false;
  for (std::string argument; std::getline(arguments, argument, '\0');) {
    if (argument == "-flto" || argument.starts_with("-flto=")) deferred = true;
    if (argument == "-fno-lto") deferred = false;
  }
  std::once_flag said;
  if (deferred)
    note_once(said,
              "with -flto the linker generates the code: load the plugin there instead, with "
              "-Wl,--load-pass-plugin=");
}

}  // namespace
}  // namespace bec::plugin

/// `-fpass-plugin` and lld's `--load-pass-plugin` require this entry point. It has nothing to do, since
/// loading the library registered `add_passes`.
// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" [[gnu::visibility("default")]] llvm::PassPluginLibraryInfo llvmGetPassPluginInfo() {
  return {LLVM_PLUGIN_API_VERSION, "bec", "1", [](llvm::PassBuilder&) {}};
}
