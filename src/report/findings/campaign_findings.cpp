#include "report/findings/campaign_findings.h"

#include <algorithm>
#include <set>

#include "analysis/steps.h"
#include "binary/recover.h"
#include "platform/board/substitutions.h"
#include "platform/loading/program_files.h"
#include "report/findings/campaign_record.h"
#include "report/findings/memory/memory_findings.h"
#include "report/findings/mutations.h"
#include "report/findings/producers/advice.h"
#include "report/findings/producers/register_producers.h"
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

/// Walks the stored steps once, to count faults by variable and by producer, and to build the timeline.
class StepWalk {
 public:
  /// `producers` may be null.
  StepWalk(const results::Store& store, Findings& findings, std::optional<Window> window,
           RegisterProducers* producers)
      : store_(store),
        findings_(findings),
        window_(window),
        producers_(producers),
        open_(findings.registers.size()) {
    if (findings.has(Scope::Variable)) tracker_.emplace(findings);
    if (window) findings.timeline.emplace().registers.resize(open_.size());
  }

  /// Returns whether any step was skipped.
  bool run() {
    uint64_t last_step = 0;
    uint64_t first_step = 0;
    const std::vector<size_t> nobody(open_.size(), Stretch::no_variable);
    store_.for_each_step([&](const results::StepRow& row, auto covering, uint64_t changed) {
      const size_t instruction = findings_.instruction_of(row);
      if (producers_ != nullptr) producers_->count(row.step, covering, changed);
      const std::vector<size_t>& holders = tracker_ ? tracker_->advance(row.step, instruction) : nobody;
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
      if (window_) extend_timeline(row.step, instruction);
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
    if (open.interval.known() == 0 || !tracker_) return;
    Tally sum;
    sum.add(open.interval.tally(), visited_ - open.since);
    add_to(findings_.rows_of(Scope::Variable)[open.variable].counts, sum.counts);
  }

  void extend_timeline(uint64_t step, size_t instruction) {
    Timeline& timeline = *findings_.timeline;
    if (!timeline.add_step(step, instruction, *window_)) return;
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
  RegisterProducers* producers_;
  std::optional<VariableTracker> tracker_;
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

/// The analysis speaks only of single flips in registers, and only of runs that keep to its premises.
void add_static_facts(Findings& findings, const results::Header& header, ir::Program program) {
  if (header.model != results::ModelDescription()) return;
  const auto analysed = std::make_shared<Analysed>(std::move(program));
  const auto gave_up = [](const std::string& note) {
    return note.find("no static fact") != std::string::npos;
  };
  if (std::ranges::any_of(header.notes, gave_up) || contradicts(findings, analysed->analysis)) {
    findings.notes.emplace_back(
        "Static facts are not shown, since this run breaks a premise of the analysis.");
  } else {
    findings.analysis = {analysed, &analysed->analysis};
  }
}

void count(Findings& findings, const results::Summary& summary) {
  std::vector<Counts> by_instruction(findings.code.lines.size());
  for (const auto& [address, tally] : summary.by_address) {
    if (const auto index = findings.code.find(address)) by_instruction[*index] = tally.counts;
  }
  findings.count_code(by_instruction);
  findings.name_registers();
  for (const auto& [reg, tally] : summary.by_register) {
    if (findings.has(Scope::Register)) findings.rows_of(Scope::Register).at(reg).counts = tally.counts;
  }

  findings.endings = summary.endings();
  findings.total = summary.extrapolate({findings.total}).counts;
  for (const Scope scope : scopes_of(summary.header.model)) {
    for (Row& row : findings.rows_of(scope)) row.counts = summary.extrapolate({row.counts}).counts;
  }
}

/// Null, with a note, if the run cannot be made again.
std::unique_ptr<Rerun> start_rerun(Findings& findings, const results::Header& header,
                                   const binary::Executable& executable, Producers producers) {
  try {
    return std::make_unique<Rerun>(executable, header);
  } catch (const InputError& error) {
    const std::string cause = fmt::format("the fault-free run cannot be made again: {}", error.what());
    if (producers == Producers::Needed)
      throw InputError("the producers in {} are not known, since {}", findings.path, cause);
    if (header.model.is_memory())
      findings.notes.push_back("Frames and the heap are not shown, since " + cause);
    if (producers == Producers::Wanted) findings.notes.push_back("Producers are not shown, since " + cause);
    return nullptr;
  }
}

}  // namespace

std::optional<std::string_view> why_no_producers(const results::ModelDescription& model) {
  if (model.has_pairs()) return "a pair hits two values";
  if (model.name != "register" && !model.is_memory()) return "such a fault hits an instruction, and no value";
  if (model.lasts == "forever") return "a stuck bit hits every later value in its place too";
  return std::nullopt;
}

std::vector<Scope> scopes_of(const results::ModelDescription& model) {
  using enum Scope;
  if (model.has_pairs() && model.name == "register") return {Function, Line, Register, Instruction, Pair};
  if (model.has_pairs()) return {Function, Line, Instruction, Pair};
  if (model.is_memory()) return {Area, Variable, Field, Frame, Function, Line, Instruction};
  if (model.name == "register") return {Function, Line, Variable, Register, Instruction};
  return {Instruction, Line, Function};
}

Findings findings_of(const results::Store& store, const results::Summary& summary,
                     std::optional<Window> window, Producers producers) {
  const results::Header& header = summary.header;
  binary::Executable executable =
      platform::restore_program("the program in " + store.path(), store.files(), header.settings);
  if (executable.sha256 != header.sha256)
    throw InputError("{} is damaged: the program in it does not have the recorded hash", store.path());
  const auto decoder =
      platform::substitute(executable, platform::Substitutions::restore(executable, header.settings));
  std::optional<ir::Program> program;
  if (window) program = binary::recover_program(executable, *decoder);

  const results::ModelDescription& model = header.model;
  Findings findings{.code = list_code(store, executable, *decoder, program ? &*program : nullptr),
                    .program = header.program,
                    .sha256 = header.sha256,
                    .registers = ir::RegisterLayout::of(
                        header.registers, model.name == "register" ? std::span(executable.isa->flag_names)
                                                                   : std::span<const std::string_view>()),
                    .convention = executable.isa->convention,
                    .path = store.path(),
                    .model = model,
                    .columns = {machine::outcome_names.begin(), machine::outcome_names.end()},
                    .space = header.fault_space,
                    .steps = header.steps,
                    .scopes = scopes_of(model)};
  if (why_no_producers(model)) producers = Producers::Unwanted;
  const bool has_frames = findings.has(Scope::Frame);
  const std::unique_ptr<Rerun> rerun = has_frames || producers != Producers::Unwanted
                                           ? start_rerun(findings, header, executable, producers)
                                           : nullptr;
  const bool finds_producers = rerun && producers != Producers::Unwanted;
  bool skips_steps = false;
  if (model.has_pairs()) {
    findings.joint_failures = joint_failures_of(store, summary, executable, *decoder, findings.code);
  } else if (model.is_memory()) {
    count_memory(findings, store, summary, executable, window, rerun.get(), finds_producers);
  } else {
    const auto charges = finds_producers ? std::make_unique<RegisterProducers>(findings, *rerun) : nullptr;
    skips_steps = StepWalk(store, findings, window, charges.get()).run();
    if (charges) charges->finish(summary);
  }
  if (finds_producers) findings.advice = advice_for(summary, store.path(), executable.isa->name);
  count(findings, summary);
  describe_campaign(findings, summary, executable);
  if (skips_steps && findings.has(Scope::Variable) && !findings.code.debug.variables.empty()) {
    findings.notes.emplace_back(
        "The results skip steps, so in the table of variables one that waits in a register during a call may "
        "count as unnamed.");
  }
  if (!findings.timeline) return findings;

  if (findings.timeline->steps.empty() && findings.timeline->is_cut)
    throw InputError("--map-from {}: {} has no results from that step on", window->first, store.path());
  findings.mutations = list_mutations(model, findings.code, executable, *decoder);
  add_static_facts(findings, header, std::move(*program));
  return findings;
}

}  // namespace bec::report
