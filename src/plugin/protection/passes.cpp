// The option `-bec-protect`, and the passes that carry it out.

#include "plugin/protection/passes.h"

#include <fmt/format.h>
#include <llvm/CodeGen/LiveIntervals.h>
#include <llvm/CodeGen/LiveRangeEdit.h>
#include <llvm/CodeGen/Passes.h>
#include <llvm/CodeGen/TargetPassConfig.h>
#include <llvm/IR/DebugInfoMetadata.h>
#include <llvm/IR/DiagnosticInfo.h>
#include <llvm/IR/IRBuilder.h>
#include <llvm/IR/Module.h>
#include <llvm/Support/CommandLine.h>
#include <llvm/Support/Path.h>

#include <set>

#include "arch/compiler_target.h"
#include "plugin/placement.h"
#include "plugin/protection/duplication.h"
#include "plugin/protection/expansion.h"
#include "plugin/protection/frame_windows.h"
#include "plugin/protection/markers.h"
#include "plugin/protection/summing.h"
#include "plugin/stage.h"
#include "protect/handler.h"
#include "support/error.h"
#include "support/host_file.h"
#include "support/text.h"

namespace bec::plugin {
namespace {

using llvm::Function;
using llvm::MachineFunction;

llvm::cl::opt<std::string> request("bec-protect", llvm::cl::value_desc("all|plan"),
                                   llvm::cl::desc("Adds checks against silent corruption: to every function, "
                                                  "or where a plan from `bec harden` says"));

constexpr std::string_view attribute = "bec-protect";

void report(llvm::LLVMContext& context, llvm::DiagnosticSeverity severity, const std::string& message) {
  const std::string text = "bec-plugin: " + printable(message);
  context.diagnose(llvm::DiagnosticInfoGeneric(text, severity));
}

bool follows_plan() { return is_protection_requested() && request != "all"; }

/// Empty without debug information.
std::string unit_of(const Function& function) {
  const llvm::DISubprogram* scope = function.getSubprogram();
  if (scope == nullptr || scope->getUnit() == nullptr) return "";
  return llvm::sys::path::filename(scope->getUnit()->getFilename(), llvm::sys::path::Style::windows).str();
}

/// It is weak, so that the program's own takes its place.
void define_handler(llvm::Module& module, const Function& model) {
  auto* type = llvm::FunctionType::get(llvm::Type::getVoidTy(module.getContext()), /*isVarArg=*/false);
  auto* handler =
      llvm::dyn_cast<Function>(module.getOrInsertFunction(protect::handler_name, type).getCallee());
  if (handler == nullptr || !handler->isDeclaration()) return;
  handler->setLinkage(Function::WeakAnyLinkage);
  handler->setComdat(module.getOrInsertComdat(protect::handler_name));
  handler->setSubprogram(nullptr);
  handler->addFnAttr(llvm::Attribute::NoUnwind);
  for (const char* name : {"target-cpu", "target-features"}) {
    if (model.hasFnAttribute(name)) handler->addFnAttr(model.getFnAttribute(name));
  }
  llvm::IRBuilder<> body(llvm::BasicBlock::Create(module.getContext(), "", handler));
  body.CreateIntrinsic(llvm::Intrinsic::trap, {});
  body.CreateUnreachable();
}

/// The allocator may make a constant anew for its check, which then misses the register that a loop has been
/// using. A copy onto itself hides that it is one.
void hide_constants(MachineFunction& function, llvm::ArrayRef<llvm::Register> values) {
  for (const llvm::Register reg : values) {
    llvm::MachineInstr* maker = function.getRegInfo().getUniqueVRegDef(reg);
    if (maker == nullptr || !function.getSubtarget().getInstrInfo()->isTriviallyReMaterializable(*maker))
      continue;
    add_copy({*maker->getParent(), std::next(maker->getIterator()), maker->getDebugLoc()}, reg, reg);
  }
}

class Duplicate : public Stage {
 public:
  Duplicate() : Stage(pass_id<Duplicate>, "bec: give values shadows, and mark their checks") {}

  void getAnalysisUsage(llvm::AnalysisUsage& usage) const override {
    if (follows_plan()) require_frequencies(usage);
    MachineFunctionPass::getAnalysisUsage(usage);  // NOLINT(bugprone-parent-virtual-call): it splits edges.
  }

  bool doInitialization(llvm::Module& module) override {
    Stage::doInitialization(module);
    planned_.clear();
    if (follows_plan()) read_plan(module);
    const auto first = llvm::find_if(module, [&](const Function& function) { return is_wanted(function); });
    if (first == module.end()) return false;
    define_handler(module, *first);
    arguments_ = ShadowArguments(module, [&](const Function& function) {
      return is_wanted(function) && is_wholly_protected(function);
    });
    return true;
  }

  bool runOnMachineFunction(MachineFunction& function) override {
    return is_wanted(function.getFunction()) && run(function);
  }

 private:
  bool is_wanted(const Function& function) const {
    return !function.isDeclarationForLinker() && !is_left_alone(function) &&
           !function.hasFnAttribute(llvm::Attribute::Naked) &&
           function.getName() != llvm::StringRef(protect::handler_name) &&
           (is_wholly_protected(function) || planned_.contains(&function));
  }

  void read_plan(llvm::Module& module) {
    try {
      constexpr uint64_t largest_plan = 64 << 20;
      plan_ = protect::parse_plan(read_host_file("-bec-protect", request, largest_plan), request);
    } catch (const InputError& error) {
      return report(module.getContext(), llvm::DS_Error, error.what());
    }
    std::set<std::string> units = {llvm::sys::path::filename(module.getSourceFileName()).str()};
    llvm::StringMap<llvm::SmallVector<const Function*, 1>> functions;
    for (const Function& function : module) {
      if (function.isDeclarationForLinker()) continue;
      units.insert(unit_of(function));
      functions[protect::stable_symbol(function.getName())].push_back(&function);
    }
    for (const protect::PlannedFunction& entry : plan_.functions) {
      if (!units.contains(entry.unit)) continue;
      const auto& namesakes = functions[entry.symbol];
      const auto* found = llvm::find_if(namesakes, [&](const Function* function) {
        return unit_of(*function) == entry.unit || unit_of(*function).empty();
      });
      const std::string where = fmt::format("{}:{}", request.getValue(), entry.line);
      if (found == namesakes.end()) {
        report(module.getContext(), llvm::DS_Warning,
               fmt::format("{}: stale entry: {} has no function {} any more; run `bec harden` again", where,
                           entry.unit, entry.symbol));
      } else if (unit_of(**found).empty()) {
        report(
            module.getContext(), llvm::DS_Error,
            fmt::format("{}: a plan names values by their lines, so compile {} with -g or -gline-tables-only",
                        where, entry.unit));
      } else if (is_left_alone(**found)) {
        report(module.getContext(), llvm::DS_Warning,
               fmt::format("{}: {} is not protected, because of bec-skip", where, entry.symbol));
      } else {
        planned_[*found] = &entry;
      }
    }
  }

  bool run(MachineFunction& function) override {
    llvm::LLVMContext& context = function.getFunction().getContext();
    if (const std::string_view obstacle = protection_target_of(function).obstacle(function);
        !obstacle.empty()) {
      if (!std::exchange(has_refused_, true)) report(context, llvm::DS_Error, std::string(obstacle));
      return false;
    }
    if (has_trailing_hint(function)) {
      report(context, llvm::DS_Warning,
             fmt::format("{} is not protected: its inline assembly ends in a hint for the next instruction",
                         function.getName().str()));
      return false;
    }
    const bool is_whole = is_wholly_protected(function.getFunction());
    const NumberedSteps steps = number_steps(function, /*is_thorough=*/is_whole);
    std::vector<size_t> stale;
    const Selection selection = is_whole ? select_all(function, steps)
                                         : select_planned(function, steps, frequencies_in(function),
                                                          *planned_[&function.getFunction()], stale);
    for (const size_t line : stale) {
      report(context, llvm::DS_Warning,
             fmt::format("{}:{}: stale entry: no value in {} fits it; run `bec harden` again, or delete it",
                         request.getValue(), line, function.getName().str()));
    }
    unsigned checks = duplicate(function, steps, selection, arguments_, *this);
    // The sum comes second, since what makes and checks shadows may read its values.
    if (!selection.summed.empty())
      checks += add_sum(number_steps(function, /*is_thorough=*/is_whole), selection.summed, *this);
    if (!is_whole) hide_constants(function, selection.values.getArrayRef());
    hide_constants(function, selection.summed);
    remark(function, "Protected", "values with shadows: ", Field("Values", selection.values.size()),
           ", checks: ", Field("Checks", checks));
    remark_count(function, "Summed", "values that are kept in a sum", selection.summed.size());
    remark_count(function, "Masked", "computations that are masked and need no shadow",
                 selection.masked.size());
    return true;
  }

  protect::Plan plan_;
  llvm::DenseMap<const Function*, const protect::PlannedFunction*> planned_;
  ShadowArguments arguments_;
  bool has_refused_ = false;
};

/// Where a value is updated in place and its shadow is copied anew, the shadow is two values in one register.
/// The allocator wants a register for each.
class SeparateShadows : public llvm::MachineFunctionPass {
 public:
  SeparateShadows() : MachineFunctionPass(pass_id<SeparateShadows>) {}

  llvm::StringRef getPassName() const override { return "bec: separate the live ranges of shadows"; }

  void getAnalysisUsage(llvm::AnalysisUsage& usage) const override {
    usage.addRequired<llvm::LiveIntervalsWrapperPass>();
    usage.setPreservesAll();
    MachineFunctionPass::getAnalysisUsage(usage);
  }

  bool runOnMachineFunction(MachineFunction& function) override {
    if (!has_markers(function)) return false;
    llvm::LiveIntervals& intervals = getAnalysis<llvm::LiveIntervalsWrapperPass>().getLIS();
    for (const unsigned index : llvm::seq(function.getRegInfo().getNumVirtRegs())) {
      const llvm::Register reg = llvm::Register::index2VirtReg(index);
      llvm::SmallVector<llvm::LiveInterval*> parts;
      if (intervals.hasInterval(reg)) intervals.splitSeparateComponents(intervals.getInterval(reg), parts);
    }
    remove_dead_copies(function, intervals);
    return true;
  }

 private:
  /// Some of those values are never read. If the source of such a copy is spilled, LLVM makes it a load and
  /// forgets that it is dead, which its verifier rejects.
  static void remove_dead_copies(MachineFunction& function, llvm::LiveIntervals& intervals) {
    llvm::SmallVector<llvm::MachineInstr*> dead;
    for (llvm::MachineBasicBlock& block : function) {
      for (llvm::MachineInstr& copy : block) {
        if (copy.isCopy() && copy.getOperand(0).getReg().isVirtual() && copy.allDefsAreDead())
          dead.push_back(&copy);
      }
    }
    llvm::SmallVector<llvm::Register> parts;
    llvm::LiveRangeEdit(nullptr, parts, function, intervals, nullptr).eliminateDeadDefs(dead);
  }
};

class ExpandChecks : public llvm::MachineFunctionPass {
 public:
  ExpandChecks() : MachineFunctionPass(pass_id<ExpandChecks>) {}

  llvm::StringRef getPassName() const override { return "bec: make branches of the checks"; }

  bool runOnMachineFunction(MachineFunction& function) override {
    if (!has_markers(function)) return false;
    const Function* handler = function.getFunction().getParent()->getFunction(protect::handler_name);
    if (handler == nullptr) {
      report(function.getFunction().getContext(), llvm::DS_Error,
             fmt::format("{} must be a function", protect::handler_name));
      handler = &function.getFunction();
    }
    fit_markers_to_frame(function);
    expand_checks(function, *handler);
    return true;
  }
};

class ExpandCopies : public llvm::MachineFunctionPass {
 public:
  ExpandCopies() : MachineFunctionPass(pass_id<ExpandCopies>) {}

  llvm::StringRef getPassName() const override { return "bec: make moves of the copies"; }

  void getAnalysisUsage(llvm::AnalysisUsage& usage) const override {
    usage.setPreservesCFG();
    MachineFunctionPass::getAnalysisUsage(usage);
  }

  bool runOnMachineFunction(MachineFunction& function) override {
    if (!has_markers(function)) return false;
    expand_copies(function);
    return true;
  }
};

class WarnOfNoProtection : public llvm::ImmutablePass {
 public:
  explicit WarnOfNoProtection(std::string_view reason)
      : ImmutablePass(pass_id<WarnOfNoProtection>), reason_(reason) {}

  llvm::StringRef getPassName() const override { return "bec: warn that nothing is protected"; }

  bool doInitialization(llvm::Module& module) override {
    if (is_protection_requested() || llvm::any_of(module, is_wholly_protected))
      report(module.getContext(), llvm::DS_Warning, fmt::format("nothing is protected: {}", reason_));
    return false;
  }

 private:
  std::string_view reason_;
};

}  // namespace

bool is_protection_requested() { return request.getNumOccurrences() != 0; }

bool is_wholly_protected(const Function& function) {
  return request == "all" || is_annotated(function, attribute);
}

void add_protection_passes(llvm::TargetPassConfig& config, const arch::CompilerTarget& target) {
  config.insertPass(&llvm::MachineSchedulerID, new Duplicate);
  config.insertPass(&llvm::MachineSchedulerID, new SeparateShadows);
  config.insertPass(&llvm::ExpandPostRAPseudosID, new ExpandChecks);
  config.insertPass(target.late_passes().before_scheduling, new ExpandCopies);
}

llvm::Pass* make_protection_warning(std::string_view reason) { return new WarnOfNoProtection(reason); }

}  // namespace bec::plugin
