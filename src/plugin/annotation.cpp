#include "plugin/annotation.h"

#include <llvm/ADT/DenseSet.h>
#include <llvm/CodeGen/AsmPrinter.h>
#include <llvm/CodeGen/AsmPrinterHandler.h>
#include <llvm/IR/LegacyPassManagers.h>
#include <llvm/MC/MCStreamer.h>

#include "analysis/analysis.h"
#include "analysis/notation.h"
#include "plugin/lowering.h"
#include "plugin/note.h"
#include "schedule/steps.h"

namespace bec::plugin {
namespace {

/// Gives a line for what is known of each result of a step, and one for the classes of each input's bits.
/// Flags get no lines, since they would outnumber all others.
std::vector<std::string> bit_comments(const schedule::Code& code, const analysis::Analysis& analysis,
                                      ir::InstructionId first) {
  const ir::Program& program = analysis.program();
  const std::span<const ir::Instruction> step = program.step_at(first);
  std::vector<std::string> lines;
  ir::for_each_output(step, [&](ir::Register reg, const ir::Instruction& writer) {
    if (reg != writer.result || code.banks[reg] == schedule::Bank::Flags) return;
    const std::string known = analysis::describe_value(analysis.result_value(program.id_of(writer)));
    if (!known.empty()) lines.push_back(program.register_names[reg] + " = " + known);
  });
  llvm::SmallDenseSet<ir::Register> shown;
  schedule::for_each_input_read(step, [&](ir::Register reg, const ir::Instruction& reader) {
    // The analysis knows nothing of what happens to an implicit operand.
    if (llvm::is_contained(reader.implicit_reads, reg) || code.banks[reg] == schedule::Bank::Flags ||
        !shown.insert(reg).second)
      return;
    const auto classes = [&](analysis::Edge edge) {
      return analysis::describe_links(analysis.links(program.id_of(reader), reg, edge), reader, program);
    };
    const std::string next = classes(analysis::Edge::Next);
    const std::string taken = reader.kind == ir::Kind::Branch ? classes(analysis::Edge::Taken) : next;
    lines.push_back(program.register_names[reg] + ": " + next);
    if (taken != next) lines.push_back(program.register_names[reg] + " if taken: " + taken);
  });
  return lines;
}

class Commenter : public llvm::AsmPrinterHandler {
 public:
  explicit Commenter(llvm::AsmPrinter& printer) : printer_(printer) {}

  void beginFunction(const llvm::MachineFunction* function) override {
    const LoweredFunction lowered =
        lower(*printer_.MF, std::vector(function->getNumBlockIDs(), 1.0), Grouping::Apart);
    const analysis::Analysis analysis(lowered.code.program, analysis::Level::Bit);
    lowered.code.program.for_each_step(0, lowered.group_at.size(), [&](ir::InstructionId first) {
      for (const llvm::MachineInstr* member : lowered.group_of(first).members)
        comments_[member] = bit_comments(lowered.code, analysis, first);
    });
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
      if (pass->getPassName().ends_with(" Assembly Printer")) return static_cast<llvm::AsmPrinter*>(pass);
    }
    return nullptr;
  }

  static inline char id = 0;
  bool attached_ = false;
};

}  // namespace

llvm::Pass* make_annotation_pass() { return new Annotate; }

}  // namespace bec::plugin
