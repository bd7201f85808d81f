#include "cli/analyze_command.h"

#include <tbb/parallel_invoke.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <set>

#include "binary/file_format.h"
#include "binary/recover.h"
#include "binary/symbol_lookup.h"
#include "cli/remarks.h"
#include "machine/fault_free_run.h"
#include "platform/board/substitutions.h"
#include "platform/configuration/config.h"
#include "platform/guest.h"
#include "platform/loading/program_files.h"
#include "report/findings/static_findings.h"
#include "report/page/page_data.h"
#include "report/terminal/finding_tables.h"
#include "report/terminal/static_listing.h"
#include "support/error.h"
#include "support/text.h"
#include "text/text_form.h"
#include "text/text_machine.h"

namespace bec::cli {
namespace {

constexpr uint64_t largest_text = 64 << 20;

/// The file's contents if it is meant as the text form. Every other file, readable or not, is left to
/// `read_program`, which says what it is.
std::optional<std::string> read_text(const std::string& path) {
  std::error_code error;
  if (!std::filesystem::is_regular_file(path, error)) return std::nullopt;
  std::ifstream file(path, std::ios::binary);
  std::string text(binary::format_probe_size, '\0');
  text.resize(file.read(text.data(), std::ssize(text)).gcount());
  if (binary::format_of(text) != binary::FileFormat::Unknown) return std::nullopt;
  if (text.starts_with("\xff\xfe") || text.starts_with("\xfe\xff")) {
    throw InputError("{} is in UTF-16 or UTF-32; save it as UTF-8", path);
  }
  if (text.empty() || text.find('\0') != std::string::npos) return std::nullopt;
  if (std::filesystem::file_size(path) > largest_text) {
    throw InputError("{} is larger than the limit of {} MiB for the text form", path, largest_text >> 20);
  }
  return text.append(std::istreambuf_iterator<char>(file), {});
}

/// `executable` is null for the text form.
std::vector<ir::FunctionId> chosen_functions(const ir::Program& program, const binary::Executable* executable,
                                             const AnalyzeArguments& arguments) {
  std::set<ir::FunctionId> chosen;
  for (const std::string& name : arguments.functions) {
    std::set<uint64_t> starts;
    if (executable != nullptr) {
      for (const binary::Symbol* symbol : binary::symbols_named(*executable, name)) {
        if (symbol->kind != binary::Symbol::Kind::Absolute) starts.insert(symbol->address);
      }
    }
    bool is_found = false;
    for (ir::FunctionId id = 0; id < program.functions.size(); ++id) {
      const ir::Function& function = program.functions[id];
      const uint64_t start = program.instructions[program.blocks[function.first].first].address;
      if (function.name != name && !starts.contains(start)) continue;
      chosen.insert(id);
      is_found = true;
    }
    if (!is_found) {
      throw InputError("--function {}: {} has no such function; --summary lists them", name, arguments.path);
    }
  }
  for (ir::FunctionId id = 0; id < program.functions.size() && arguments.functions.empty(); ++id)
    chosen.insert(id);
  return {chosen.begin(), chosen.end()};
}

report::StaticView view_of(const analysis::Analysis& analysis, const binary::Executable* executable,
                           const AnalyzeArguments& arguments) {
  return {.analysis = analysis,
          .file = arguments.path,
          .level = arguments.level == analysis::Level::Bit ? "bit" : "paper",
          .functions = chosen_functions(analysis.program(), executable, arguments),
          // The page has the listing, which would only flood the terminal.
          .with_listing =
              !arguments.summary && !(arguments.page.output && arguments.format == report::Format::Text)};
}

/// `executable` is null for the text form.
void print(const report::StaticView& view, const binary::Executable* executable,
           const AnalyzeArguments& arguments) {
  report::Page page;
  if (arguments.page.output || arguments.scope) page.builds.push_back(report::findings_of(view, executable));
  if (arguments.page.output) publish(page, arguments.page);
  if (arguments.scope) return report::print_tables(page.builds.front(), arguments.scope, arguments.format);
  switch (arguments.format) {
    case report::Format::Text: return report::print_listing_text(view);
    case report::Format::Json: return report::print_listing_json(view);
    case report::Format::Csv: return report::print_listing_csv(view);
  }
}

void analyze_text(std::string_view contents, const AnalyzeArguments& arguments) {
  platform::Options others = arguments.machine;
  others.max_steps.reset();
  if (const auto given = others.to_arguments(); !given.empty()) {
    throw InputError("{} is for ELF files, and {} is in the text form", given.front(), arguments.path);
  }
  const ir::TextProgram text = ir::parse_text(contents, arguments.path);
  const analysis::Analysis analysis(text.program, arguments.level);
  report::StaticView view = view_of(analysis, nullptr, arguments);
  view.assembly = [&](ir::InstructionId id) { return text.lines[id]; };
  view.registers = ir::RegisterLayout::uniform(text.program.register_names, text.program.width);
  if (arguments.profile) {
    constexpr uint64_t default_steps = 10'000'000;
    view.executions = count_executions(text.program, arguments.machine.max_steps.value_or(default_steps));
  }
  print(view, nullptr, arguments);
}

void add_profile(report::StaticView& view, const platform::Guest& guest) {
  const ir::Program& program = view.analysis.program();
  view.executions.emplace(program.instructions.size());
  const machine::FaultFreeRun run(guest.target, guest.steps);
  for (const auto& [pc, times] : run.executions()) {
    const auto id = program.instruction_at_pc(pc);
    (id ? (*view.executions)[*id] : view.unseen_steps) += times;
  }
}

void analyze_executable(const AnalyzeArguments& arguments, const platform::Options& options) {
  binary::Executable executable = arguments.profile ? platform::read_program(arguments.path, options)
                                                    : platform::read_code(arguments.path, options);
  std::optional<platform::Guest> guest;
  if (arguments.profile) {
    guest = platform::load_guest(std::move(executable), options);
    executable = guest->executable;  // With the caller that --entry adds.
  }
  print_notes(guest ? guest->notes : executable.notes);
  const std::shared_ptr<const ir::Decoder> decoder =
      guest ? guest->target.decoder
            : platform::substitute(executable, platform::Substitutions::of(executable, options));
  const ir::Program program = binary::recover_program(executable, *decoder);
  if (program.instructions.empty()) throw InputError("{} has no code that bec can find", arguments.path);
  const auto disassemble = [&](ir::InstructionId id) {
    const ir::Instruction& instruction = program.instructions[id];
    return decoder->disassemble(executable.bytes_at(instruction.address), instruction.pc());
  };
  // The analysis and the decoder each keep to about one core, so a whole listing is disassembled meanwhile.
  std::vector<std::string> assembly(
      arguments.summary || !arguments.functions.empty() ? 0 : program.instructions.size());
  std::optional<analysis::Analysis> analysis;
  tbb::parallel_invoke(
      [&] {
        program.for_each_step(0, assembly.size(),
                              [&](ir::InstructionId id) { assembly[id] = disassemble(id); });
      },
      [&] {
        analysis.emplace(program, arguments.level,
                         [](auto first, auto second) { tbb::parallel_invoke(first, second); });
      });
  report::StaticView view = view_of(*analysis, &executable, arguments);
  view.assembly = [&](ir::InstructionId id) { return assembly.empty() ? disassemble(id) : assembly[id]; };
  view.registers = ir::RegisterLayout::of(executable.isa->registers, executable.isa->flag_names);
  if (guest) add_profile(view, *guest);
  print(view, &executable, arguments);
}

}  // namespace

int analyze(const AnalyzeArguments& arguments) {
  if (arguments.machine.horizon) throw InputError("--horizon has no effect here: it ends only faulty runs");
  // One configuration file serves all commands, so it may hold more than this one needs.
  platform::Options for_running = arguments.machine;
  for_running.isa = for_running.config = for_running.base = for_running.start = std::nullopt;
  for_running.loads = for_running.stubs = for_running.no_ops = {};
  if (const auto given = for_running.to_arguments(); !given.empty() && !arguments.profile) {
    throw InputError("{} has no effect without --profile, since nothing runs", given.front());
  }
  platform::Options options = platform::with_config(arguments.machine);
  options.horizon.reset();
  const bool is_raw = options.base.has_value();
  if (const auto text = is_raw ? std::nullopt : read_text(arguments.path)) {
    analyze_text(*text, arguments);
  } else {
    analyze_executable(arguments, options);
  }
  return done;
}

}  // namespace bec::cli
