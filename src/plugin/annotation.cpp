#include "plugin/annotation.h"

#include <llvm/CodeGen/AsmPrinter.h>
#include <llvm/CodeGen/AsmPrinterHandler.h>
#include <llvm/IR/LegacyPassManagers.h>
#include <llvm/MC/MCStreamer.h>

#include "analysis/analysis.h"
#include "analysis/notation.h"
#include "plugin/lowering.h"
#include "plugin/note.h"

namespace bec::plugin {
namespace {

/// A line for what is known of the result, and one for the classes of each operand's bits.
std::vector<std::string> bit_comments(const analysis::Analysis& analysis, ir::InstructionId instruction) {
  const ir::Program& program = analysis.program();
  const ir::Instruction& form = program.instructions[instruction];
  std::vector<std::string> lines;
  if (form.result != ir::no_register) {
    const std::string known = analysis::describe_value(analysis.result_value(instruction));
    if (!known.empty()) lines.push_back(program.register_names[form.result] + " = " + known);
  }
  if (!form.implicit_reads.empty()) return lines;
  form.for_each_read([&](ir::Register reg) {
    const auto classes = [&](analysis::Edge edge) {
      return analysis::describe_links(analysis.links(instruction, reg, edge), form, program);
    };
    const std::string next = classes(analysis::Edge::Next);
    const std::string taken = form.kind == ir::Kind::Branch ? classes(analysis::Edge::Taken) : next;
    lines.push_back(program.register_names[reg] + ": " + next);
    if (taken != next) lines.push_back(program.register_names[reg] + " if taken: " + taken);
  });
  return lines;
}

class Commenter : public llvm::AsmPrinterHandler {
 public:
  explicit Commenter(llvm::AsmPrinter& printer) : printer_(printer) {}

  void beginFunction(const llvm::MachineFunction* function) override {
    const LoweredFunction lowered = lower(*printer_.MF, std::vector(function->getNumBlockIDs(), 1.0));
    const analysis::Analysis analysis(lowered.code.program, analysis::Level::Bit);
    for (ir::InstructionId id = 0; id < lowered.origins.size(); ++id) {
      comments_[lowered.origins[id].instruction] = bit_comments(analysis, id);
    }
  }

  void beginInstruction(const llvm::MachineInstr* instruction) override {
    for (const std::string& line : comments_.lookup(instruction)) printer_.OutStreamer->AddComment(line);
  }

  void endFunction(const llvm::MachineFunction* /*function*/) override { comments_.clear(); }
  void endModule() override {}

 private:
  llvm::AsmPrinter& printer_;
  llvm::DenseMap<const llvm::MachineInstr*, std::vector<std::string>> comments_;
};

class Annotate : public llvm::MachineFunctionPass {
 public:
  Annotate() : MachineFunctionPass(id) {}

  llvm::StringRef getPassName() const override { return "bec: annotate the assembly"; }

  void getAnalysisUsage(llvm::AnalysisUsage& usage) const override {
    usage.setPreservesAll();
    MachineFunctionPass::getAnalysisUsage(usage);
  }

  bool runOnMachineFunction(llvm::MachineFunction& /*function*/) override {
    if (std::exchange(attached_, true)) return false;
    llvm::AsmPrinter* printer = find_printer();
    if (printer != nullptr && printer->isVerbose()) {
      printer->addAsmPrinterHandler(std::make_unique<Commenter>(*printer));
    } else {
      static std::once_flag said;
      note_once(said, "-bec-annotate needs assembly with comments as the output; use -S and -fverbose-asm");
    }
    return false;
  }

 private:
  /// LLVM offers plugins no other way to the printer, which is a later pass of the same manager.
  llvm::AsmPrinter* find_printer() {
    auto& manager = static_cast<llvm::FPPassManager&>(getResolver()->getPMDataManager());
    for (unsigned index = 0; index < manager.getNumContainedPasses(); ++index) {
      llvm::FunctionPass* pass = manager.getContainedPass(index);
      if (pass->getPassName() == "RISC-V Assembly Printer") return static_cast<llvm::AsmPrinter*>(pass);
    }
    return nullptr;
  }

  static inline char id = 0;
  bool attached_ = false;
};

}  // namespace

llvm::Pass* make_annotation_pass() { return new Annotate; }

}  // namespace bec::plugin
