#include "cli/commands.h"

#include <unistd.h>

#include <csignal>
#include <deque>
#include <filesystem>

#include "campaign/campaign.h"
#include "campaign/fault_free_record.h"
#include "campaign/growth.h"
#include "campaign/moment.h"
#include "cli/remarks.h"
#include "cli/results_summary.h"
#include "cli/slurm_command.h"
#include "gdb/stub.h"
#include "platform/configuration/config.h"
#include "platform/loading/program_files.h"
#include "report/findings/campaign_findings.h"
#include "report/page/page_data.h"
#include "report/terminal/campaign_summary.h"
#include "report/terminal/pair_listing.h"
#include "report/terminal/plan_listing.h"
#include "report/terminal/progress_bar.h"
#include "report/terminal/single_runs.h"
#include "report/terminal/validation_report.h"
#include "results/merge.h"
#include "support/error.h"
#include "support/text.h"

namespace bec::cli {
namespace {

void print_remarks(const platform::Guest& guest) {
  print_warnings(guest.warnings);
  print_notes(guest.notes);
}

platform::Guest load(const ProgramArguments& arguments) {
  const platform::Options options = platform::with_config(arguments.machine);
  return platform::load_guest(platform::read_program(arguments.path, options), options);
}

campaign::RunnerOptions runner_options(const EngineArguments& arguments, report::ProgressBar& bar) {
  const bool reference = arguments.engine == "reference";
  if (reference && !arguments.simd.empty()) throw InputError("--simd has no effect on --engine reference");
  if (const std::string_view obstacle = machine::obstacle_to_generated_code();
      !reference && !obstacle.empty()) {
    print_notes({fmt::format("{}, so faulty runs are interpreted, which is slower and gives the same results",
                             obstacle)});
  }
  return {.jobs = arguments.jobs,
          .engine = {.reference = reference, .simd = arguments.simd},
          .progress = [&bar](double share) { bar.update(share); }};
}

results::Shard parse_shard(const std::string& text) {
  const size_t slash = text.find('/');
  const std::optional<uint64_t> index = parse_number(text.substr(0, slash));
  const std::optional<uint64_t> count =
      slash == std::string::npos ? std::nullopt : parse_number(text.substr(slash + 1));
  if (!index || !count || *index >= *count) {
    throw InputError("--shard {}: write I/N with I from 0 to N - 1, as in 0/4", text);
  }
  return {*index, *count};
}

/// SQLite's journal keeps the file whole wherever the process ends, so there is nothing to wind down.
void explain_interruptions() {
  std::signal(SIGINT, [](int number) {
    constexpr std::string_view message = "\nInterrupted. The same command resumes from what is stored.\n";
    std::ignore = write(STDERR_FILENO, message.data(), message.size());
    std::signal(number, SIG_DFL);
    std::raise(number);
  });
}

/// Runs what the file lacks.
void complete(results::Store& store, const campaign::CampaignSetup& setup, campaign::Runner& runner) {
  const results::Header& header = store.header();
  const uint64_t stored = store.stored_segments();
  if (store.is_finished()) {
    print_notes({store.path() + " has all the results already"});
  } else if (stored != 0 && header.model.has_pairs()) {
    print_notes({fmt::format("resuming {} after {} of its {} segments", store.path(), with_commas(stored),
                             with_commas(header.segment_count()))});
  } else if (stored != 0) {
    print_notes(
        {fmt::format("resuming {} at step {}", store.path(), with_commas(stored * header.segment_length))});
  }
  explain_interruptions();
  campaign::run_campaign(setup, runner, header, stored,
                         [&](const results::SegmentResults& segment) { store.append(segment); });
}

results::Summary fill(const CampaignArguments& arguments, const results::Preamble& preamble,
                      campaign::CampaignSetup& setup, campaign::Runner& runner) {
  const auto growth = arguments.force ? nullptr : campaign::Growth::begin(arguments.output, preamble, setup);
  if (!growth) {
    results::Store store = results::Store::open_to_write(arguments.output, preamble, arguments.force);
    complete(store, setup, runner);
    return results::summarise(store);
  }
  print_notes({fmt::format("{} has {} of these {} already, so only the rest are run", arguments.output,
                           with_commas(growth->reused()),
                           !preamble.header.model.has_pairs() ? "faults"
                           : arguments.sample                 ? "pairs"
                                                              : "first faults")});
  {
    results::Store rest = results::Store::open_to_write(growth->rest_path(), growth->rest(), false);
    complete(rest, setup, runner);
  }
  return growth->finish();
}

}  // namespace

int run(const ProgramArguments& arguments) {
  const platform::Options options = platform::with_config(arguments.machine);
  const platform::Guest guest = platform::try_guest(platform::read_program(arguments.path, options), options);
  print_remarks(guest);
  if (arguments.machine.horizon) print_notes({"--horizon has no effect here: it ends only faulty runs"});
  if (!guest.failure || arguments.format == report::Format::Text) report::print_run(guest, arguments.format);
  if (guest.failure) throw InputError("{}", guest.failure->message);
  return static_cast<int>(guest.target.expected->exit_status & 0xff);
}

int inject(const InjectArguments& arguments) {
  campaign::ModelOptions options = arguments.model;
  const campaign::FaultName& again = arguments.second;
  if (!arguments.second_step && (options.faults == 2 || again.reg || again.location || again.bit))
    throw InputError("--second-step is required for a pair of faults; see `bec inject --help`");
  if (arguments.second_step) options.faults = 2;
  campaign::choose_model(options);
  arguments.fault.check(options.model);
  if (arguments.second_step) again.check(options.model);

  platform::Guest guest = load(arguments);
  for (const campaign::FaultName* name : {&arguments.fault, &again}) {
    if (name->location) options.locations.push_back(campaign::region_around(guest, *name));
  }
  const auto model = campaign::choose_model(options)(guest, campaign::PruningLevel::None);
  print_remarks(guest);
  const campaign::FaultPoint fault =
      campaign::find_fault(guest, *model, campaign::resolve_step(guest, arguments.step), arguments.fault);
  std::optional<campaign::FaultPoint> second;
  if (arguments.second_step) second = campaign::find_fault(guest, *model, *arguments.second_step, again);
  const campaign::Replay story =
      campaign::replay(guest, *model, fault, second);  // It also checks the faults.
  arguments.serves_gdb ? gdb::serve(guest, *model, fault, second)
                       : report::print_replay(guest, *model, story, arguments.format);
  return done;
}

int plan(const PlanArguments& arguments) {
  using report::PlanView;
  const campaign::ModelFactory model = campaign::choose_model(arguments.model);
  const campaign::CampaignSetup setup(load(arguments), arguments.level(), arguments.filter, model);
  print_remarks(setup.guest());
  const PlanView view = arguments.summary           ? PlanView::Summary
                        : arguments.representatives ? PlanView::Representatives
                                                    : PlanView::Faults;
  (arguments.model.faults == 2 ? report::print_pair_plan : report::print_plan)(setup, view, arguments.format);
  return done;
}

int validate(const ValidateArguments& arguments) {
  using campaign::PruningLevel;
  const std::vector<PruningLevel> levels =
      arguments.all_levels ? std::vector{PruningLevel::Paper, PruningLevel::Bit, PruningLevel::Trace}
                           : std::vector{arguments.level()};
  const campaign::ModelFactory model = campaign::choose_model(arguments.model);
  const bool has_pairs = arguments.model.faults == 2;
  if (has_pairs && arguments.all_levels)
    throw InputError("--all-levels has no meaning with --faults 2: every level but none prunes pairs alike");
  const platform::Guest guest = load(arguments);
  std::deque<campaign::CampaignSetup> setups;
  std::vector<campaign::Planner> planners;
  planners.reserve(levels.size());
  for (const PruningLevel level : levels)
    planners.emplace_back(setups.emplace_back(guest, level, arguments.filter, model).planner());
  const campaign::CampaignSetup& setup = setups.back();
  print_remarks(setup.guest());

  report::ProgressBar bar("--from, --to, --function and --registers narrow it.");
  campaign::RunnerOptions options = runner_options(arguments, bar);
  options.engine.hashes_traces = !has_pairs;
  campaign::Runner runner(setup, options);
  if (has_pairs) {
    const campaign::PairValidation validation = campaign::validate_pairs(setup, runner);
    bar.clear();
    report::print_pair_validation(setup, validation, arguments.format);
    return validation.wrong_outcomes == 0 ? done : check_failed;
  }
  const std::vector<campaign::Validation> validations = campaign::validate(setup, runner, planners);
  bar.clear();
  report::print_validations(setup, levels, validations, arguments.format);
  return std::ranges::all_of(validations, &campaign::Validation::is_sound) ? done : check_failed;
}

int run_campaign(const CampaignArguments& arguments) {
  const results::Shard shard = parse_shard(arguments.shard);
  std::optional<results::Sample> sample;
  if (arguments.sample) sample = {*arguments.sample, arguments.seed};
  if (sample && arguments.prune) print_notes({"--prune does not apply to a sample: each drawn fault is run"});
  const campaign::ModelFactory model = campaign::choose_model(arguments.model);
  campaign::CampaignSetup setup(load(arguments), sample ? campaign::PruningLevel::Value : arguments.level(),
                                arguments.filter, model);
  if (std::error_code absent; std::filesystem::equivalent(arguments.path, arguments.output, absent)) {
    throw InputError("-o {} is the program itself", arguments.output);
  }
  print_remarks(setup.guest());

  report::ProgressBar bar(
      sample ? "A smaller --sample is quicker, and --shard or --slurm spread it over machines."
             : "--sample N estimates the counts; --from, --to, --function and --registers narrow "
               "the fault space; --shard and --slurm spread the work. Ctrl-C loses little: the same "
               "command resumes.");
  campaign::Runner runner(setup, runner_options(arguments, bar));
  const results::Preamble preamble = campaign::describe_campaign(setup, sample, shard);
  if (arguments.slurm != 0) return run_on_slurm(arguments, preamble);
  const results::Summary summary = fill(arguments, preamble, setup, runner);
  bar.clear();
  print_results(arguments.output, summary, arguments.format,
                arguments.statistics ? std::optional(runner.statistics()) : std::nullopt);
  return done;
}

int merge(const MergeArguments& arguments) {
  const results::Summary summary = results::merge(arguments.inputs, arguments.output, arguments.force);
  print_warnings(summary.header.warnings);
  if (const auto& horizon = summary.header.horizon)
    print_notes({fmt::format("with --horizon {}, {}", horizon->name(), horizon->meaning())});
  print_results(arguments.output, summary, arguments.format);
  return done;
}

int compare(const CompareArguments& arguments) {
  const auto before = results::Store::open(arguments.before);
  const auto after = results::Store::open(arguments.after);
  auto comparison = results::Comparison::of(before, after);
  comparison.run_before = campaign::recall_fault_free(before);
  comparison.run_after = campaign::recall_fault_free(after);
  if (arguments.threshold && !comparison.has_equal_periods())
    throw InputError("--threshold cannot be judged: {}", comparison.difference_in_horizon().value_or(""));
  print_warnings(comparison.warnings());
  print_notes(comparison.caveats());
  if (arguments.page.output) {
    report::Page page{
        .is_comparison = true, .warnings = comparison.warnings(), .caveats = comparison.caveats()};
    page.builds.push_back(report::findings_of(before, comparison.before, arguments.page.window));
    page.builds.push_back(report::findings_of(after, comparison.after, arguments.page.window));
    publish(page, arguments.page);
  }
  report::print_comparison(comparison, arguments.threshold, arguments.format);
  std::fflush(stdout);
  const bool behaves_otherwise = arguments.same_behaviour && comparison.difference_in_behaviour();
  if (behaves_otherwise)
    fmt::print(stderr, "The two builds are not shown to behave the same without faults.\n");
  const bool is_worse = arguments.threshold && comparison.exceeds(*arguments.threshold);
  if (is_worse) {
    fmt::print(stderr, "Failing faults went from {} to {}, which is past the threshold of {:+}%.\n",
               with_commas(comparison.failing_before()), with_commas(comparison.failing_after()),
               *arguments.threshold);
  }
  return behaves_otherwise || is_worse ? check_failed : done;
}

}  // namespace bec::cli
