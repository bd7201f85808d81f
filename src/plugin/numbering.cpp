#include "plugin/numbering.h"

#include <llvm/CodeGen/LiveIntervals.h>

#include "plugin/stage.h"

namespace bec::plugin {
namespace {

/// The function's blocks and instructions, in order.
std::vector<const void*> layout_of(const llvm::MachineFunction& function) {
  std::vector<const void*> layout;
  for (const llvm::MachineBasicBlock& block : function) {
    layout.push_back(&block);
    llvm::append_range(layout, llvm::make_pointer_range(block.instrs()));
  }
  return layout;
}

struct Numbering {
  llvm::SlotIndexes indexes;
  std::vector<const void*> layout;
};

using SharedNumbering = std::shared_ptr<std::optional<Numbering>>;

class SaveNumbering : public llvm::MachineFunctionPass {
 public:
  explicit SaveNumbering(SharedNumbering saved)
      : MachineFunctionPass(pass_id<SaveNumbering>), saved_(std::move(saved)) {}

  llvm::StringRef getPassName() const override { return "bec: save the numbers of the instructions"; }

  void getAnalysisUsage(llvm::AnalysisUsage& usage) const override {
    usage.addRequired<llvm::SlotIndexesWrapperPass>();
    usage.setPreservesCFG();
    MachineFunctionPass::getAnalysisUsage(usage);
  }

  bool runOnMachineFunction(llvm::MachineFunction& function) override {
    saved_->emplace(std::move(getAnalysis<llvm::SlotIndexesWrapperPass>().getSI()), layout_of(function));
    return true;
  }

 private:
  SharedNumbering saved_;
};

class RestoreNumbering : public llvm::MachineFunctionPass {
 public:
  explicit RestoreNumbering(SharedNumbering saved)
      : MachineFunctionPass(pass_id<RestoreNumbering>), saved_(std::move(saved)) {}

  llvm::StringRef getPassName() const override { return "bec: restore the numbers of unchanged code"; }

  void getAnalysisUsage(llvm::AnalysisUsage& usage) const override {
    usage.addRequired<llvm::SlotIndexesWrapperPass>();
    usage.addRequired<llvm::LiveIntervalsWrapperPass>();
    usage.setPreservesAll();
    MachineFunctionPass::getAnalysisUsage(usage);
  }

  bool runOnMachineFunction(llvm::MachineFunction& function) override {
    std::optional<Numbering>& saved = *saved_;
    if (saved && saved->layout == layout_of(function)) {
      // The class can be moved, but not assigned to.
      llvm::SlotIndexes* indexes = &getAnalysis<llvm::SlotIndexesWrapperPass>().getSI();
      std::destroy_at(indexes);
      std::construct_at(indexes, std::move(saved->indexes));
      getAnalysis<llvm::LiveIntervalsWrapperPass>().getLIS().reanalyze(function);
    }
    saved.reset();
    return false;
  }

 private:
  SharedNumbering saved_;
};

}  // namespace

std::pair<llvm::Pass*, llvm::Pass*> make_numbering_keepers() {
  const auto saved = std::make_shared<std::optional<Numbering>>();
  return {new SaveNumbering(saved), new RestoreNumbering(saved)};
}

}  // namespace bec::plugin
