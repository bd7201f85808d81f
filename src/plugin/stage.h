#pragma once

#include <llvm/CodeGen/MachineBlockFrequencyInfo.h>
#include <llvm/CodeGen/MachineLoopInfo.h>
#include <llvm/CodeGen/MachineOptimizationRemarkEmitter.h>

#include "plugin/frequencies.h"

namespace bec::plugin {

using Field = llvm::DiagnosticInfoOptimizationBase::Argument;

/// Whether the source has `__attribute__((annotate(text)))` on `function`.
bool is_annotated(const llvm::Function& function, llvm::StringRef text);

/// Whether the user asked for that, by an attribute or by name.
bool is_left_alone(const llvm::Function& function);

/// Notes which of `schedule::strategies` the passes are to follow in `function`.
void set_strategy(llvm::Function& function, size_t strategy);
/// It is the usual one if none was set.
size_t strategy_of(const llvm::Function& function);

/// How a trial tells its `schedule::Forecast::alike`.
inline constexpr llvm::StringLiteral alike_attribute = "bec-alike";

/// LLVM identifies each pass by the address of such a variable.
template <typename Pass>
inline char pass_id = 0;

/// The base of our passes. It skips the functions that the user asked to leave alone.
class Stage : public llvm::MachineFunctionPass {
 public:
  Stage(char& id, llvm::StringRef name) : MachineFunctionPass(id), name_(name) {}

  llvm::StringRef getPassName() const override { return name_; }

  void getAnalysisUsage(llvm::AnalysisUsage& usage) const override {
    usage.setPreservesCFG();
    MachineFunctionPass::getAnalysisUsage(usage);
  }

  bool runOnMachineFunction(llvm::MachineFunction& function) override {
    return !skipFunction(function.getFunction()) && !is_left_alone(function.getFunction()) && run(function);
  }

 protected:
  /// Returns whether the function changed.
  virtual bool run(llvm::MachineFunction& function) = 0;

  static void require_frequencies(llvm::AnalysisUsage& usage);

  const llvm::MachineLoopInfo& loops() const {
    return getAnalysis<llvm::MachineLoopInfoWrapperPass>().getLI();
  }

  std::vector<double> frequencies_in(const llvm::MachineFunction& function) const;

 private:
  llvm::StringRef name_;
};

inline bool remarks_are_wanted(const llvm::MachineFunction& function) {
  const llvm::LLVMContext& context = function.getFunction().getContext();
  return context.getLLVMRemarkStreamer() != nullptr || context.getDiagHandlerPtr()->isAnyRemarkEnabled("bec");
}

template <typename... Parts>
void remark(llvm::MachineFunction& function, llvm::StringRef kind, const Parts&... parts) {
  if (!remarks_are_wanted(function)) return;
  llvm::MachineOptimizationRemark text("bec", kind, function.getFunction().getSubprogram(),
                                       &function.front());
  text << Field("Function", function.getName()) << ": ";
  (text << ... << parts);
  llvm::MachineOptimizationRemarkEmitter(function, nullptr).emit(text);
}

inline void remark_count(llvm::MachineFunction& function, llvm::StringRef kind, llvm::StringRef what,
                         unsigned count) {
  if (count != 0) remark(function, kind, what, ": ", Field("Count", count));
}

}  // namespace bec::plugin
