#include "plugin/trial_compiler.h"

#include <llvm/Analysis/RuntimeLibcallInfo.h>
#include <llvm/Analysis/TargetLibraryInfo.h>
#include <llvm/Analysis/TargetTransformInfo.h>
#include <llvm/Bitcode/BitcodeReader.h>
#include <llvm/Bitcode/BitcodeWriter.h>
#include <llvm/CodeGen/MachineModuleInfo.h>
#include <llvm/CodeGen/Passes.h>
#include <llvm/CodeGen/TargetPassConfig.h>
#include <llvm/IR/DebugInfo.h>
#include <llvm/IR/Module.h>
#include <llvm/MC/TargetRegistry.h>
#include <llvm/PassInfo.h>
#include <llvm/PassRegistry.h>
#include <llvm/Target/TargetLoweringObjectFile.h>
#include <llvm/Target/TargetMachine.h>
#include <llvm/Transforms/Utils/Cloning.h>

#include "plugin/forecast.h"
#include "plugin/stage.h"

namespace bec::plugin {
namespace {

const void* pass_named(llvm::StringRef name) {
  const llvm::PassInfo* info = llvm::PassRegistry::getPassRegistry()->getPassInfo(name);
  return info != nullptr ? info->getTypeInfo() : nullptr;
}

class TakeForecast : public Stage {
 public:
  explicit TakeForecast(std::optional<schedule::Forecast>& result)
      : Stage(pass_id<TakeForecast>, "bec: judge a trial"), result_(result) {}

  void getAnalysisUsage(llvm::AnalysisUsage& usage) const override {
    require_frequencies(usage);
    Stage::getAnalysisUsage(usage);
  }

  bool run(llvm::MachineFunction& function) override {
    if (!function.getProperties().hasFailedRegAlloc()) result_ = forecast(function, frequencies_in(function));
    return false;
  }

 private:
  std::optional<schedule::Forecast>& result_;
};

/// Passes on only the part of LLVM's pipeline that a trial needs: from where the module stands to the
/// forecast.
class TrialPipeline : public llvm::legacy::PassManagerBase {
 public:
  explicit TrialPipeline(llvm::legacy::FunctionPassManager& passes) : passes_(passes) {}

  void add(llvm::Pass* pass) override {
    std::unique_ptr<llvm::Pass> owned(pass);
    const void* id = pass->getPassID();
    // Globals are merged before any pass runs, so the module has that behind it too.
    const bool is_needed =
        is_open_ && pass->getPassKind() == llvm::PT_Function && id != pass_named("global-merge");
    if (is_needed || pass->getAsImmutablePass() != nullptr) passes_.add(owned.release());
    if (id == last_pass_before_trials()) is_open_ = true;
    if (id == &pass_id<TakeForecast>) is_open_ = false;
  }

 private:
  llvm::legacy::FunctionPassManager& passes_;
  bool is_open_ = false;
};

struct Silence : llvm::DiagnosticHandler {
  bool handleDiagnostics(const llvm::DiagnosticInfo& /*diagnostic*/) override { return true; }
  bool isAnyRemarkEnabled() const override { return false; }
};

/// Null if LLVM cannot read what it wrote, as for a module that is not valid.
std::unique_ptr<llvm::Module> copy_into(llvm::LLVMContext& context, const llvm::Module& module) {
  llvm::SmallVector<char, 0> bitcode;
  llvm::BitcodeWriter writer(bitcode);
  writer.writeModule(module);
  writer.writeStrtab();
  auto copy = llvm::expectedToOptional(
      llvm::parseBitcodeFile({llvm::StringRef(bitcode.data(), bitcode.size()), "trial"}, context));
  return copy ? std::move(*copy) : nullptr;
}

}  // namespace

const void* last_pass_before_trials() { return pass_named("codegenprepare"); }

TrialCompiler::TrialCompiler(const llvm::Module& module, const llvm::TargetMachine& target,
                             AddStrategyPasses add_passes)
    : target_(target.getTarget().createTargetMachine(
          target.getTargetTriple(), target.getTargetCPU(), target.getTargetFeatureString(), target.Options,
          target.getRelocationModel(), target.getCodeModel(), target.getOptLevel())) {
  context_.setDiagnosticHandler(std::make_unique<Silence>());
  copy_ = copy_into(context_, module);
  if (copy_ == nullptr || copy_->size() != module.size()) return;
  for (auto [original, copy] : llvm::zip(module, *copy_)) copies_[&original] = &copy;
  llvm::StripDebugInfo(*copy_);

  const llvm::TargetOptions& options = target_->Options;
  passes_ = std::make_unique<llvm::legacy::FunctionPassManager>(copy_.get());
  passes_->add(llvm::createTargetTransformInfoWrapperPass(target_->getTargetIRAnalysis()));
  passes_->add(new llvm::TargetLibraryInfoWrapperPass(target_->getTargetTriple()));
  passes_->add(new llvm::RuntimeLibraryInfoWrapper(target_->getTargetTriple(), options.ExceptionModel,
                                                   options.FloatABIType, options.EABIVersion,
                                                   options.MCOptions.ABIName, options.VecLib));
  auto* machine_code = new llvm::MachineModuleInfoWrapperPass(target_.get());
  target_->getObjFileLowering()->Initialize(machine_code->getMMI().getContext(), *target_);
  TrialPipeline pipeline(*passes_);
  llvm::TargetPassConfig* config = target_->createPassConfig(pipeline);
  config->setDisableVerify(true);
  passes_->add(config);
  passes_->add(machine_code);
  add_passes(*config);
  // Later passes rearrange the blocks, and with them the estimated frequencies, in a different way each time.
  config->insertPass(&llvm::PostRAMachineSinkingID, new TakeForecast(result_));
  if (config->addISelPasses()) copies_.clear();
  config->addMachinePasses();
  config->setInitialized();
  passes_->add(llvm::createFreeMachineFunctionPass());
  passes_->doInitialization();
}

TrialCompiler::~TrialCompiler() {
  if (passes_ != nullptr) passes_->doFinalization();
}

std::optional<schedule::Forecast> TrialCompiler::compile(const llvm::Function& function, size_t strategy) {
  llvm::Function* copy = copies_.lookup(&function);
  if (copy == nullptr) return std::nullopt;
  // Some passes change the IR, so each trial gets its own.
  llvm::ValueToValueMapTy values;
  llvm::Function* subject = llvm::CloneFunction(copy, values);
  set_strategy(*subject, strategy);
  passes_->run(*subject);
  if (result_) result_->alike = subject->getFnAttributeAsParsedInteger(alike_attribute);
  subject->eraseFromParent();
  return std::exchange(result_, std::nullopt);
}

}  // namespace bec::plugin
