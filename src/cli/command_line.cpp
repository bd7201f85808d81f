// The only file that includes CLI11, which is slow to compile.
#include "cli/command_line.h"

#include <CLI/CLI.hpp>
#include <cmath>

#include "cli/analyze_command.h"
#include "cli/commands.h"
#include "cli/confirm_command.h"
#include "cli/describe.h"
#include "cli/harden_command.h"
#include "cli/init_command.h"
#include "cli/installation.h"
#include "isas/families.h"
#include "machine/engine.h"
#include "support/error.h"
#include "support/text.h"

namespace bec::cli {
namespace {

/// CLI11's own conversions take "-1" for a huge number and "010" for 8.
template <typename Number>
CLI::Option* add_number(CLI::App& command, const std::string& name, Number& number, uint64_t lowest,
                        uint64_t highest, const std::string& help) {
  const auto store = [&number, name, lowest, highest](const std::string& text) {
    const std::optional<uint64_t> parsed = parse_number(text);
    if (!parsed || *parsed < lowest || *parsed > highest) {
      throw InputError("{} {}: give a whole number from {} to {}", name.substr(name.rfind(',') + 1), text,
                       lowest, with_commas(highest));
    }
    const uint64_t value = *parsed;
    number = value;
  };
  return command.add_option_function<std::string>(name, store, help)->type_name("N");
}

/// `names` are in the order of the enumeration.
template <typename Enum, typename Variable, size_t count>
CLI::Option* add_choice(CLI::App& command, const std::string& name, Variable& choice,
                        std::array<std::string_view, count> names, const std::string& help) {
  const auto store = [&choice, names](const std::string& text) {
    choice = static_cast<Enum>(std::ranges::find(names, text) - names.begin());
  };
  return command.add_option_function<std::string>(name, store, help)
      ->check(CLI::IsMember(std::vector<std::string>(names.begin(), names.end())))
      ->type_name("");
}

/// Each use takes one value, so that the program's path may follow.
CLI::Option* add_list(CLI::App& command, const std::string& name, std::vector<std::string>& values,
                      const std::string& type, const std::string& help) {
  return command.add_option(name, values, help)->type_name(type)->allow_extra_args(false);
}

void add_format(CLI::App& command, report::Format& format) {
  add_choice<report::Format>(command, "--format", format,
                             std::array<std::string_view, 3>{"text", "json", "csv"},
                             "How to print the results");
}

void add_machine_options(CLI::App& command, platform::Options& options) {
  const std::string group = "Machine (an ordinary program needs none of these)";
  for (const auto& option : platform::list_options) {
    add_list(command, fmt::format("--{}", option.name), options.*option.member, std::string(option.form),
             std::string(option.help))
        ->group(group);
  }
  for (const auto& option : platform::single_options) {
    command.add_option(fmt::format("--{}", option.name), options.*option.member, std::string(option.help))
        ->type_name(std::string(option.form))
        ->group(group);
  }
  for (const auto& option : platform::step_options) {
    add_number(command, fmt::format("--{}", option.name), options.*option.member, 1, machine::largest_budget,
               std::string(option.help))
        ->group(group);
  }
  command.add_option("--config", options.config, "A TOML file with any of these options")
      ->type_name("FILE")
      ->group(group);
}

void add_program(CLI::App& command, ProgramArguments& arguments) {
  command.add_option("ELF", arguments.path, "The program")->required()->type_name("");
  add_format(command, arguments.format);
  add_machine_options(command, arguments.machine);
}

template <typename Variable, size_t count>
CLI::Option* add_name(CLI::App& command, const std::string& name, Variable& variable,
                      const std::array<std::string_view, count>& names, const std::string& help) {
  return command.add_option(name, variable, help)
      ->check(CLI::IsMember(std::vector<std::string>(names.begin(), names.end())))
      ->type_name("");
}

void add_model(CLI::App& command, campaign::ModelOptions& options) {
  for (CLI::Option* option :
       {add_name(command, "--model", options.model, results::model_names,
                 "What a fault hits (default: register)"),
        command
            .add_option("--bits", options.bits,
                        "How many adjacent bits it hits, or instructions it skips (default: 1)")
            ->type_name("N|byte|all"),
        add_name(command, "--effect", options.effect, campaign::effect_names,
                 "What happens to them (default: flip)"),
        add_name(command, "--lasts", options.lasts, campaign::duration_names,
                 "For how long (default: step for instruction and skip, else overwrite)"),
        add_number(command, "--faults", options.faults, 1, 2,
                   "2 for pairs: a second fault at any later step")})
    option->group("Fault model");
}

void add_study(CLI::App& command, FaultSpaceArguments& arguments) {
  add_program(command, arguments);
  add_model(command, arguments.model);
  add_choice<campaign::PruningLevel>(command, "--prune", arguments.prune, campaign::level_names,
                                     "How much to prune (default: trace)");
  const std::string group = "Fault space";
  campaign::Filter& filter = arguments.filter;
  command
      .add_option("--from", filter.from,
                  "Begin at this step, symbol or 0x address; SYMBOL@N is the Nth arrival")
      ->type_name("PLACE")
      ->group(group);
  command.add_option("--to", filter.to, "End before this place")->type_name("PLACE")->group(group);
  add_list(command, "--function", filter.functions, "NAME",
           "Only the steps in this function, without its callees")
      ->group(group);
  add_list(command, "--registers", filter.registers, "NAME,...", "Only these registers")
      ->delimiter(',')
      ->group(group);
  add_list(command, "--locations", arguments.model.locations, "SYMBOL|ADDRESS:SIZE",
           "With --model memory, these bytes (default: all that are writable)")
      ->group(group);
}

void add_engine(CLI::App& command, EngineArguments& arguments) {
  const std::string group = "Engine (results do not depend on these)";
  add_number(command, "-j,--jobs", arguments.jobs, 1, 4096, "Threads (default: one for each core)")
      ->group(group);
  command.add_option("--engine", arguments.engine, "Compiled code (the default), or the plain interpreter")
      ->check(CLI::IsMember({"vector", "reference"}))
      ->type_name("")
      ->group(group);
  command
      .add_option("--simd", arguments.simd,
                  "The instructions to generate; portable generates none (default: the best)")
      ->check(CLI::IsMember(machine::simd_targets()))
      ->type_name("")
      ->group(group);
}

void add_output(CLI::App& command, std::string& output, bool& force) {
  command.add_option("-o,--output", output, "The SQLite file for the results")->required()->type_name("FILE");
  command.add_flag("--force", force, "Replace whatever the file holds");
}

/// Only results have a map over time.
void add_page(CLI::App& command, PageArguments& page, bool has_map = true) {
  const std::string group = "Web page";
  CLI::Option* output = command
                            .add_option("-o,--output", page.output,
                                        "Also write a page that works offline, with the sources in it")
                            ->type_name("FILE.html")
                            ->group(group);
  CLI::Option* maps = add_list(command, "--source-map", page.sources.maps, "OLD=NEW",
                               "Sources that were in the folder OLD are now in NEW");
  std::vector options = {
      maps,
      command.add_flag("--no-sources", page.sources.omit, "Leave the sources' text out")->excludes(maps)};
  if (has_map) {
    options.push_back(add_number(command, "--map-from", page.window.first, 0, machine::largest_budget,
                                 "Show single bits from this step on (default: 0)"));
    options.push_back(add_number(command, "--map-steps", page.window.length, 1, 4'000'000,
                                 "Show single bits for this many steps (default: 250,000)"));
  }
  for (CLI::Option* option : options) option->needs(output)->group(group);
}

/// It takes the first `count` scopes.
template <size_t count>
CLI::Option* add_scope(CLI::App& command, std::optional<report::Scope>& scope) {
  std::array<std::string_view, count> names;
  std::copy_n(report::scope_names.begin(), count, names.begin());
  return add_choice<report::Scope>(command, "--by", scope, names, "Print this one table, in full");
}

void add_rates(CLI::App& command, report::RateOptions& rates) {
  const auto add = [&](const char* name, std::optional<std::string>& text, const char* type,
                       const char* help) {
    command.add_option(name, text, help)->type_name(type)->group("Failure rate");
  };
  add("--register-fit", rates.register_fit, "RATE",
      "The raw upset rate of registers, in FIT per bit; or as in 100/Mbit");
  add("--memory-fit", rates.memory_fit, "RATE", "The same for memory");
  add("--clock", rates.clock, "FREQUENCY", "As in 48MHz; adds the probability of failure per run");
  add("--cycles-per-step", rates.cycles_per_step, "NUMBER", "The average for an instruction (default: 1)");
}

void add_options(CLI::App& command, ReportArguments& arguments) {
  command.add_option("FILE", arguments.paths, "The results of a campaign, or of several on one program")
      ->required()
      ->type_name("");
  add_scope<report::scope_names.size()>(command, arguments.scope);
  add_format(command, arguments.format);
  add_rates(command, arguments.rates);
  add_page(command, arguments.page);
}

void add_options(CLI::App& command, ProgramArguments& arguments) { add_program(command, arguments); }

void add_options(CLI::App& command, InitArguments& arguments) {
  command.add_option("-o,--output", arguments.output, "The TOML file to write, for --config")
      ->required()
      ->type_name("FILE");
  command.add_flag("--force", arguments.force, "Replace the file if it exists");
  add_program(command, arguments);
}

void add_options(CLI::App& command, AnalyzeArguments& arguments) {
  add_choice<analysis::Level>(command, "--prune", arguments.level,
                              std::array<std::string_view, 2>{"paper", "bit"},
                              "Which rules to use (default: bit)");
  add_list(command, "--function", arguments.functions, "NAME", "Show only this function");
  add_scope<report::static_scopes>(command, arguments.scope)
      ->excludes(command.add_flag("--summary", arguments.summary, "Only the table by function"));
  command.add_flag("--profile", arguments.profile, "Weight the counts by the fault-free run");
  add_program(command, arguments);
  command.get_option("ELF")->description("The program, or a file in the text form");
  add_page(command, arguments.page, /*has_map=*/false);
}

void add_fault_name(CLI::App& command, campaign::FaultName& name, const std::string& lead) {
  const auto help = [&](std::string text) {
    if (!lead.empty()) text[0] = static_cast<char>(std::tolower(text[0]));
    return lead + text;
  };
  command.add_option(name.prefix + "register", name.reg, help("As in a0, x5, r0, sp or apsr"))
      ->type_name("NAME");
  command
      .add_option(name.prefix + "location", name.location,
                  help("With --model memory, the byte from which bits count"))
      ->type_name("SYMBOL[+N]|ADDRESS");
  add_number(command, name.prefix + "bit", name.bit, 0, 63,
             help("The lowest that it hits, from 0 for the least significant; a skip has none"));
}

void add_options(CLI::App& command, InjectArguments& arguments) {
  command
      .add_option("--step", arguments.step,
                  "The fault strikes just before this step, or this arrival at a symbol")
      ->required()
      ->type_name("N|SYMBOL[@N]");
  add_fault_name(command, arguments.fault, "");
  add_number(command, "--second-step", arguments.second_step, 1, machine::largest_budget,
             "For a pair: a later step, counted in the run with the first fault");
  add_fault_name(command, arguments.second, "The second fault's: ");
  add_program(command, arguments);
  command
      .add_flag("--gdb", arguments.serves_gdb,
                "Serve the run to GDB, stopped at the fault: target remote | bec inject ...")
      ->excludes("--format");
  add_model(command, arguments.model);
}

void add_options(CLI::App& command, ConfirmArguments& arguments) {
  command.add_option("FILE", arguments.path, "The results of a campaign")->required()->type_name("");
  command.add_option("--gdb", arguments.address, "The GDB server of QEMU, OpenOCD or a probe")
      ->required()
      ->type_name("HOST:PORT");
  CLI::Option* sample = add_number(command, "--sample", arguments.sample, 1, ~uint64_t{0},
                                   "Try so many faults, shared among the outcomes");
  add_number(command, "--seed", arguments.seed, 0, ~uint64_t{0}, "Chooses the sample (default: 0)")
      ->needs(sample);
  command.add_flag("--all", arguments.all, "Run the whole pruned campaign there")->excludes(sample);
  command.add_option("--reset", arguments.reset, "The server's command that resets and halts the target")
      ->type_name("COMMAND");
  add_number(command, "--timeout", arguments.timeout, 1, 3'600'000,
             "A run that takes longer is a hang (default: 200)")
      ->type_name("MILLISECONDS");
  command.add_flag("--force", arguments.force, "Start afresh, even if an earlier try was cut short");
  add_format(command, arguments.format);
}

void add_options(CLI::App& command, PlanArguments& arguments) {
  command.add_flag("--summary", arguments.summary, "Only the counts")
      ->excludes(command.add_flag("--representatives", arguments.representatives,
                                  "One fault for each class, with its weight"));
  add_study(command, arguments);
}

void add_options(CLI::App& command, ValidateArguments& arguments) {
  add_study(command, arguments);
  command.add_flag("--all-levels", arguments.all_levels, "Judge paper, bit and trace by the same injections")
      ->excludes("--prune");
  add_engine(command, arguments);
}

void add_options(CLI::App& command, CampaignArguments& arguments) {
  add_output(command, arguments.output, arguments.force);
  add_study(command, arguments);
  CLI::Option* sample = add_number(command, "--sample", arguments.sample, 1, ~uint64_t{0},
                                   "Estimate the counts from this many faults");
  add_number(command, "--seed", arguments.seed, 0, ~uint64_t{0}, "Chooses the sample (default: 0)")
      ->needs(sample)
      ->group("Fault space");
  sample->group("Fault space");
  command.add_option("--shard", arguments.shard, "Do one of N parts, counted from 0, for `bec merge`")
      ->type_name("I/N");
  command.add_flag("--statistics", arguments.statistics,
                   "Also tell how many steps were run, and how full the lanes were");
  CLI::Option* slurm = add_number(command, "--slurm", arguments.slurm, 1, 10'000,
                                  "Submit the shards that are missing to Slurm, N in all, and their merge")
                           ->excludes("--shard", "--statistics");
  add_list(command, "--sbatch", arguments.sbatch_options, "OPTION",
           "Passed on to sbatch, as in --sbatch=--time=2:00:00")
      ->needs(slurm);
  add_engine(command, arguments);
}

void add_options(CLI::App& command, MergeArguments& arguments) {
  command
      .add_option("FILE", arguments.inputs,
                  "The results of all shards, or of disjoint parts of one fault space")
      ->required()
      ->type_name("");
  add_output(command, arguments.output, arguments.force);
  add_format(command, arguments.format);
}

void add_options(CLI::App& command, CompareArguments& arguments) {
  command.add_option("A", arguments.before, "The results of the old build")->required()->type_name("");
  command.add_option("B", arguments.after, "The results of the new build")->required()->type_name("");
  const auto store_threshold = [&arguments](const std::string& text) {
    char* end = nullptr;
    arguments.threshold = std::strtod(text.c_str(), &end);
    if (end == text.c_str() || (*end != 0 && end != std::string_view("%")) ||
        !std::isfinite(*arguments.threshold)) {
      throw InputError("--threshold {}: give a percentage, as in 0 or 2.5%", text);
    }
  };
  command
      .add_option_function<std::string>("--threshold", store_threshold,
                                        "Exit with 1 if B has more than this much more failing faults than A")
      ->type_name("PERCENT");
  command.add_flag("--same-behaviour", arguments.same_behaviour,
                   "Exit with 1 unless the fault-free runs have the same output, exit status and ending");
  add_format(command, arguments.format);
  add_page(command, arguments.page);
}

void add_options(CLI::App& command, HardenArguments& arguments) {
  command.add_option("RESULTS", arguments.paths, "Campaigns on a build with the plugin and -g")
      ->required()
      ->type_name("");
  command.add_option("--budget", arguments.budget, "How many more steps the checks may take, as in 20%")
      ->required()
      ->type_name("PERCENT");
  command.add_option("-o,--output", arguments.output, "The plan to write, for -mllvm -bec-protect=PLAN")
      ->required()
      ->type_name("PLAN");
  command.add_flag("--force", arguments.force, "Replace the file even if it is no plan");
  add_format(command, arguments.format);
}

class CommandLine {
 public:
  CommandLine() {
    app_.require_subcommand(0, 1);
    app_.footer("Example:\n  bec campaign program.elf -o results.db\n  bec report results.db -o report.html");
    add_questions();
    app_.get_formatter()->column_width(38);
    add("analyze", analyze, "Show known bits, masked bits and classes, valid for every input",
        "program.elf --function main");
    add("init", init, "Guess a configuration with which firmware gets through its start-up",
        "firmware.elf -o board.toml");
    add("run", run, "Make the fault-free run; pass on its output and exit status", "program.elf");
    add("plan", plan, "List the pruned injections, for other injectors",
        "program.elf --representatives --format csv");
    add("campaign", run_campaign, "Find the outcome of every fault; the same command resumes",
        "program.elf -o results.db");
    add("inject", inject, "Replay one fault, or a pair", "program.elf --step 8 --register a1 --bit 3");
    add("validate", validate, "Inject every fault and hold the pruning against the traces",
        "program.elf --prune bit");
    add("confirm", confirm, "Inject faults of a campaign into a real target, through GDB's protocol",
        "results.db --gdb localhost:1234 --sample 1000");
    add("merge", merge, "Join the shards or the parts of a campaign", "part0.db part1.db -o results.db");
    add("report", write_report,
        "Show what to fix: the values that faults hit, and the lines that produce them",
        "results.db -o report.html");
    add("harden", write_plan, "Choose the values that the plugin is to protect, within a budget",
        "results.db --budget 20% -o program.plan");
    add("compare", compare, "Tell which of two builds is less vulnerable",
        "old.db new.db --threshold 1% --same-behaviour");
  }

  int execute(int count, const char* const* arguments) {
    try {
      app_.parse(count, arguments);
    } catch (const CLI::Success& request) {
      return app_.exit(request);
    } catch (const CLI::ParseError& error) {
      const auto commands = app_.get_subcommands();
      throw InputError("{}; see `bec {}--help`", error.what(),
                       commands.empty() ? "" : commands.front()->get_name() + " ");
    }
    if (chosen_) return chosen_();
    std::cerr << app_.help();
    return bad_input;
  }

 private:
  /// The options that print something about bec itself, and end it.
  void add_questions() {
    app_.set_version_flag("--version", describe_installation,
                          "Print the versions, the SIMD target and the plugin's path");
    app_.add_flag_callback(
        "--plugin-path", [] { throw CLI::CallForVersion(plugin_path(), done); },
        "Print only the plugin's path, for clang's -fplugin");
    const auto generate = [this](const std::string& kind) {
      fmt::print("{}", (kind == "man" ? man_page : bash_completion)(describe(app_)));
      throw CLI::Success();
    };
    app_.add_option_function<std::string>("--generate", generate, "Print the man page or bash's completion")
        ->check(CLI::IsMember({"man", "completion"}))
        ->type_name("");
  }

  template <typename Arguments>
  void add(const std::string& name, int (*action)(const Arguments&), const std::string& job,
           std::string_view example) {
    CLI::App& command =
        *app_.add_subcommand(name, job)->footer(fmt::format("Example:\n  bec {} {}", name, example));
    const auto arguments = std::make_shared<Arguments>();
    add_options(command, *arguments);
    command.callback([this, action, arguments] { chosen_ = [=] { return action(*arguments); }; });
  }

  CLI::App app_{
      "Tells which bit flips and skipped instructions can hurt a " + isas::family_names() + " program.",
      "bec"};
  std::function<int()> chosen_;
};

}  // namespace

int run_command_line(int count, const char* const* arguments) {
  return CommandLine().execute(count, arguments);
}

}  // namespace bec::cli
