#include "report/findings/campaign_findings.h"

#include <algorithm>
#include <set>

#include "analysis/steps.h"
#include "binary/recover.h"
#include "platform/board/substitutions.h"
#include "platform/loading/program_files.h"
#include "report/findings/variables.h"
#include "support/error.h"
#include "support/text.h"

namespace bec::report {
namespace {

using results::Tally;

/// An analysis with the program that it refers to.
struct Analysed {
  ir::Program program;
  analysis::Analysis analysis;

  explicit Analysed(ir::Program recovered)
      : program(std::move(recovered)), analysis(program, analysis::Level::Bit) {}
};

/// What was executed and, if there is a graph, the rest of the named functions that it is in.
Code list_code(const results::Store& store, const binary::Executable& executable, const ir::Decoder& decoder,
               const ir::Program* program) {
  std::map<uint64_t, CodeLine> lines;
  std::set<std::string> executed;
  for (const results::InstructionRow& row : store.instructions()) {
    lines[row.address] = {.function = row.function, .executions = row.executions};
    executed.insert(row.function);
  }
  for (const ir::Instruction& instruction :
       program != nullptr ? std::span(program->instructions) : std::span<const ir::Instruction>()) {
    const binary::Symbol* function = executable.function_at(instruction.address);
    if (function != nullptr && executed.contains(printable(function->name)))
      lines.try_emplace(instruction.address, CodeLine{.function = printable(function->name)});
  }
  std::vector<CodeLine> listing;
  for (auto& [address, line] : lines) {
    const std::span<const uint8_t> bytes = executable.bytes_at(address);
    // Only the instruction before can leave a decode state.
    const ir::Instruction* before = listing.empty() ? nullptr : &listing.back().operations.back();
    const uint64_t pc = before != nullptr && before->next_address() == address ? before->next_pc() : address;
    line.operations = decoder.decode(bytes, pc);
    line.assembly = bytes.empty() ? "(not in the file)" : decoder.disassemble(bytes, pc);
    listing.push_back(std::move(line));
  }
  return {std::move(listing), &executable};
}

/// Walks the stored steps once, to count faults by variable and to build the timeline.
class StepWalk {
 public:
  StepWalk(const results::Store& store, Findings& findings, std::optional<Window> window)
      : store_(store),
        findings_(findings),
        window_(window),
        tracker_(findings),
        open_(findings.registers.size()) {
    if (window) findings.timeline.emplace().registers.resize(open_.size());
  }

  /// Returns whether any step was skipped.
  bool run() {
    uint64_t last_step = 0;
    uint64_t first_step = 0;
    store_.for_each_step([&](const results::StepRow& row, auto covering, uint64_t changed) {
      const std::optional<size_t> instruction = findings_.code.find(row.address);
      if (!instruction)
        throw InputError("{} is damaged: step {} has no instruction", store_.path(), row.step);
      const std::vector<size_t>& holders = tracker_.advance(row.step, *instruction);
      const ir::RegisterLayout& layout = findings_.registers;
      uint64_t changed_wholes = 0;
      bits::for_each_bit(changed,
                         [&](ir::Register reg) { changed_wholes |= bits::bit(layout.whole_of(reg)); });
      for (ir::Register reg = 0; reg < open_.size(); ++reg) {
        if ((changed_wholes & bits::bit(reg)) == 0 && holders[reg] == open_[reg].variable) continue;
        close(open_[reg]);
        open_[reg] = {{}, holders[reg], visited_};
        for (const ir::Register field : layout.fields_of(reg)) {
          if (covering[field] != nullptr) open_[reg].interval.add_bits(*covering[field]);
        }
      }
      if (window_) extend_timeline(row.step, *instruction);
      if (visited_++ == 0) first_step = row.step;
      last_step = row.step;
    });
    for (const Open& open : open_) close(open);
    return visited_ != 0 && (first_step != 0 || last_step + 1 != visited_);
  }

 private:
  /// A stretch of steps, not yet ended, in which a register has kept its variable and its outcomes.
  struct Open {
    results::Interval interval;
    size_t variable = 0;
    uint64_t since = 0;  // Counted in the steps that the walk has visited.
  };

  void close(const Open& open) {
    if (open.interval.known() == 0) return;
    Tally sum;
    sum.add(open.interval.tally(), visited_ - open.since);
    add_to(findings_.rows_of(Scope::Variable)[open.variable].counts, sum.counts);
  }

  void extend_timeline(uint64_t step, size_t instruction) {
    Timeline& timeline = *findings_.timeline;
    if (step < window_->first || timeline.steps.size() == window_->length) {
      timeline.is_cut = true;
      return;
    }
    timeline.steps.push_back(step);
    timeline.instructions.push_back(instruction);
    for (ir::Register reg = 0; reg < open_.size(); ++reg) {
      std::vector<Stretch>& stretches = timeline.registers[reg];
      const Open& open = open_[reg];
      if (stretches.empty() || stretches.back().bits != open.interval.bits ||
          stretches.back().variable != open.variable) {
        stretches.push_back({0, open.interval.bits, open.variable});
      }
      ++stretches.back().length;
    }
  }

  const results::Store& store_;
  Findings& findings_;
  std::optional<Window> window_;
  VariableTracker tracker_;
  std::vector<Open> open_;  // By register.
  uint64_t visited_ = 0;
};

/// Whether a fault that the analysis calls masked has had an effect, which means that the run breaks one of
/// the analysis's premises.
bool contradicts(const Findings& findings, const analysis::Analysis& analysis) {
  const Timeline& timeline = *findings.timeline;
  const ir::Program& program = analysis.program();
  for (ir::Register reg = 0; reg < std::min(timeline.registers.size(), program.register_names.size());
       ++reg) {
    std::vector<uint64_t> harmful(findings.code.lines.size());
    size_t position = 0;
    for (const Stretch& stretch : timeline.registers[reg]) {
      const uint64_t bits = stretch.bits[1] | stretch.bits[2] | stretch.bits[3] | stretch.bits[4];
      for (const size_t end = position + stretch.length; position < end; ++position)
        harmful[timeline.instructions[position]] |= bits;
    }
    for (size_t index = 0; index < harmful.size(); ++index) {
      if (harmful[index] == 0) continue;
      const auto id = program.instruction_at(findings.code.lines[index].address());
      if (id && (harmful[index] & ~exposed_before(analysis, findings.registers, *id, reg)) != 0) return true;
    }
  }
  return false;
}

void state_basis(Findings& findings, const results::Summary& summary) {
  const results::Header& header = summary.header;
  findings.basis = !summary.is_complete() ? "incomplete" : summary.is_estimate() ? "estimate" : "exact";
  const std::string share = fmt::format("{} of the {} faults", with_commas(summary.outcomes.total()),
                                        with_commas(header.fault_space));
  for (const std::string& warning : header.warnings) findings.warnings.push_back("Warning: " + warning + ".");
  if (!summary.finished) {
    findings.warnings.push_back(
        fmt::format("This campaign is unfinished: the counts cover only {}. Its command resumes it.", share));
  }
  if (header.shard.count != 1) {
    findings.warnings.push_back(
        fmt::format("This is only shard {}/{}, with {}. `bec merge` joins the shards.", header.shard.index,
                    header.shard.count, share));
  }
  if (header.sample) {
    findings.warnings.push_back(fmt::format("This campaign is a sample of {} faults, with seed {}. {}",
                                            with_commas(header.sample->size), header.sample->seed,
                                            summary.is_estimate()
                                                ? "The counts are estimates, and small ones are rough."
                                                : "Nothing is scaled up."));
  }
  findings.horizon = header.horizon;
  if (header.horizon) {
    findings.warnings.push_back(
        fmt::format("This campaign has the horizon {}: {}. A later failure is not counted.",
                    header.horizon->name(), header.horizon->meaning()));
  }
  for (size_t column = 0; summary.is_estimate() && column < findings.columns.size(); ++column) {
    const auto [low, high] = summary.confidence(static_cast<machine::Outcome>(column));
    findings.confidence.emplace_back(low, high);
  }
  std::string narrowed;
  for (const char* option : {"from", "to", "function", "registers"}) {
    if (header.settings.contains(option)) narrowed += fmt::format(" --{} {}", option, header.setting(option));
  }
  if (!narrowed.empty()) findings.warnings.push_back("The fault space was narrowed with" + narrowed + ".");
}

void write_record(Findings& findings, const results::Store& store, const results::Summary& summary,
                  const binary::Executable& executable) {
  const results::Header& header = summary.header;
  findings.record = {
      {"instruction set", executable.isa->name},        {"result file", store.path()},
      {"campaign by", "bec " + header.version},         {"steps", with_commas(header.steps)},
      {"fault space", with_commas(header.fault_space)}, {"faulty runs", with_commas(summary.runs)}};
  findings.record.insert(findings.record.end(), header.settings.begin(), header.settings.end());
  findings.notes.insert(findings.notes.end(), header.notes.begin(), header.notes.end());
  findings.assumptions = {
      ("A fault flips one bit of one register, once, just before a step. Memory, the program counter and the "
       "pipeline are free of faults."),
      "Every step takes the same time, and every bit is as likely to flip as any other.",
      "The outcomes are those of this one run, with its input. Another input gives other counts.",
      ("Only the ending, the output and the exit status decide between benign and silent corruption; a right "
       "answer that "
       "comes late is benign."),
      header.horizon ? "A run counts as a hang once it has taken twice the steps that the fault-free run "
                       "takes from the start of the fault's period to the horizon, or has reached max-steps."
                     : fmt::format("A run that has not ended after {} steps counts as a hang.",
                                   header.setting("max-steps")),
      "Accesses trap as the memory map in the settings says. A device with another map may not trap."};

  findings.replay_command =
      "bec inject " + shell_word((header.program.starts_with('-') ? "./" : "") + header.program);
  for (const std::string& word : header.machine_arguments) findings.replay_command += " " + shell_word(word);
}

void count(Findings& findings, const results::Summary& summary) {
  std::vector<Counts> by_instruction(findings.code.lines.size());
  for (const auto& [address, tally] : summary.by_address) {
    if (const auto index = findings.code.find(address)) by_instruction[*index] = tally.counts;
  }
  findings.count_code(by_instruction);
  findings.name_registers();
  for (const auto& [reg, tally] : summary.by_register)
    findings.rows_of(Scope::Register)[reg].counts = tally.counts;

  findings.endings = summary.endings();
  findings.total = summary.extrapolate({findings.total}).counts;
  for (std::vector<Row>& rows : findings.rows) {
    for (Row& row : rows) row.counts = summary.extrapolate({row.counts}).counts;
  }
}

}  // namespace

Findings findings_of(const results::Store& store, const results::Summary& summary,
                     std::optional<Window> window) {
  const results::Header& header = summary.header;
  binary::Executable executable =
      platform::restore_program("the program in " + store.path(), store.files(), header.settings);
  if (executable.sha256 != header.sha256)
    throw InputError("{} is damaged: the program in it does not have the recorded hash", store.path());
  const auto decoder =
      platform::substitute(executable, platform::Substitutions::restore(executable, header.settings));
  const auto analysed =
      window ? std::make_shared<Analysed>(binary::recover_program(executable, *decoder)) : nullptr;

  Findings findings{.code = list_code(store, executable, *decoder, analysed ? &analysed->program : nullptr),
                    .program = header.program,
                    .sha256 = header.sha256,
                    .registers = ir::RegisterLayout::of(header.registers, executable.isa->flag_names),
                    .convention = executable.isa->convention,
                    .columns = {machine::outcome_names.begin(), machine::outcome_names.end()},
                    .space = header.fault_space,
                    .steps = header.steps};
  const bool skips_steps = StepWalk(store, findings, window).run();
  count(findings, summary);
  state_basis(findings, summary);
  write_record(findings, store, summary, executable);
  if (skips_steps && !findings.code.debug.variables.empty()) {
    findings.notes.emplace_back(
        "The results skip steps, so a variable that waits in a register during a call may count as unnamed.");
  }
  if (!window) return findings;

  if (findings.timeline->steps.empty() && findings.timeline->is_cut)
    throw InputError("--map-from {}: {} has no results from that step on", window->first, store.path());
  const auto gave_up = [](const std::string& note) {
    return note.find("no static fact") != std::string::npos;
  };
  if (std::ranges::any_of(header.notes, gave_up) || contradicts(findings, analysed->analysis)) {
    findings.notes.emplace_back(
        "Static facts are not shown, since this run breaks a premise of the analysis.");
  } else {
    findings.analysis = {analysed, &analysed->analysis};
  }
  return findings;
}

}  // namespace bec::report
