#include "gdb/confirmation.h"

#include <fmt/format.h>

#include "gdb/journal.h"
#include "gdb/remote_runs.h"
#include "machine/scalar/fast_run.h"
#include "platform/loading/program_files.h"
#include "support/text.h"

namespace bec::gdb {
namespace {

using machine::Exception;
using machine::Outcome;

/// A busy host can hold a target up, so a hang that the results do not have gets so much more time.
constexpr double second_chance = 10;
constexpr Duration least_patience(5);
constexpr unsigned most_attempts = 2;
constexpr uint64_t longer_budget = 200'000'000;

void check_model(const results::Store& store) {
  const results::Header& header = store.header();
  const results::ModelDescription& model = header.model;
  if (!store.is_finished()) throw InputError("{} is unfinished; its command resumes it", store.path());
  if (header.shard.count != 1)
    throw InputError("{} is only one shard; join them with `bec merge`", store.path());
  if (model.has_pairs() || model.lasts != "overwrite" || model.name == "instruction") {
    throw InputError(
        "{} has {}; a debugger can only change a register, memory or the pc once, and let the target run",
        store.path(), model.title());
  }
  if (header.horizon)
    throw InputError("{} has a horizon, and a target's runs cannot be cut off at one", store.path());
}

/// What bec's own run of a fault does.
struct OwnRun {
  Outcome outcome;
  machine::Effect last_effect;

  OwnRun(const machine::Target& target, const machine::Fault& fault) {
    machine::Interpreter run(target);
    machine::FastRun fast(run, {.hashes_trace = false});
    fast.advance_to(fault.step);
    run.inject(fault);
    fast.advance_to(~uint64_t{0});
    outcome = run.finish().outcome;
    last_effect = run.last_step().effect;
  }

  bool traps_on(std::initializer_list<Exception> exceptions) const {
    return outcome == Outcome::Trap && std::ranges::count(exceptions, last_effect.exception) != 0;
  }
};

/// Looks for a way in which the target differs from the campaign's board, and that this run has met.
void explain(const campaign::CampaignSetup& setup, RemoteTarget& target, Trial& trial) {
  const machine::Fault fault = setup.model().fault_at(trial.fault.point);
  OwnRun own(setup.target(), fault);
  if (own.outcome != trial.fault.stored) {
    trial.remark = fmt::format("the file is wrong: bec's own run is {}", name_of(own.outcome));
    return;
  }
  if (!trial.observed) {
    trial.remark = "this fault has cost the connection twice";
    return;
  }
  // Each limit that has stopped bec's run is lifted in turn, until it ends as the target's has.
  machine::Target lenient = setup.target();
  std::vector<std::string_view> lifted;
  while (own.outcome != trial.observed) {
    if (own.outcome == Outcome::Hang && lenient.max_steps < longer_budget) {
      lenient.max_steps = longer_budget;
      lifted.emplace_back("a larger --max-steps");
    } else if (own.traps_on({Exception::MisalignedLoad, Exception::MisalignedStore}) &&
               !lenient.allows_misaligned) {
      lenient.allows_misaligned = true;
      lifted.emplace_back("--misaligned allow");
    } else {
      break;
    }
    own = OwnRun(lenient, fault);
  }
  const std::string with = lifted.empty() ? "" : fmt::format("with {}, ", fmt::join(lifted, " and "));
  if (own.outcome == trial.observed) {
    trial.is_explained = true;
    trial.remark = with + "bec agrees";
  } else if (own.outcome == Outcome::Trap) {
    trial.is_explained = own.traps_on({Exception::LoadFault, Exception::StoreFault, Exception::FetchFault}) &&
                         target.read(own.last_effect.value, 1);
    trial.remark = fmt::format("{}bec traps: {}{}", with,
                               platform::describe_exception(*setup.guest().executable.isa, own.last_effect),
                               trial.is_explained ? "; the target has memory or a device there" : "");
  }
}

}  // namespace

std::unique_ptr<campaign::CampaignSetup> restore_campaign(const results::Store& store, bool needs_plan) {
  check_model(store);
  const results::Header& header = store.header();
  if (needs_plan && header.sample)
    throw InputError("--all needs an exhaustive campaign, and {} is a sample", store.path());
  campaign::ModelOptions model{header.model.name, header.model.bits, header.model.effect};
  for (const results::Part& part : header.model.is_memory() ? header.parts : std::vector<results::Part>()) {
    for (const results::Span& span : part.locations)
      model.locations.push_back(fmt::format("{:#x}:{}", span.first, span.count()));
  }
  const auto* const level = std::ranges::find(campaign::level_names, header.setting("prune"));
  auto setup = std::make_unique<campaign::CampaignSetup>(
      platform::load_guest(platform::restore_program(header.program, store.files(), header.settings),
                           platform::Options::from_arguments(header.machine_arguments)),
      needs_plan && level != campaign::level_names.end()
          ? static_cast<campaign::PruningLevel>(level - campaign::level_names.begin())
          : campaign::PruningLevel::Value,
      campaign::Filter(), campaign::choose_model(model));
  const machine::FaultFreeRun& run = setup->fault_free();
  if (fmt::format("{:016x}", run.trace()) != header.setting("fault-free trace") ||
      run.steps() != header.steps)
    throw InputError("the fault-free run is no longer that of {}; an input file may have changed",
                     store.path());
  if (run.uses_time() || run.handles_exceptions()) {
    throw InputError("the program of {} {}, so a target would not repeat its run step for step", store.path(),
                     run.uses_time() ? "depends on time or takes interrupts" : "handles exceptions");
  }
  for (const char* option : {"stub", "nop", "entry"}) {
    if (std::ranges::count(header.machine_arguments, fmt::format("--{}", option)) != 0)
      throw InputError("{} was made with --{}, which a target cannot follow", store.path(), option);
  }
  return setup;
}

std::vector<Trial> confirm(const results::Store& store, const campaign::CampaignSetup& setup,
                           const ConfirmOptions& options) {
  const std::vector<ChosenFault> faults =
      options.sample ? draw_by_outcome(store, setup.model(), *options.sample, options.seed)
                     : list_classes(store, setup);
  const Duration limit(options.timeout);
  RemoteTarget target(options.address, std::max(least_patience, second_chance * limit));
  RemoteRuns runs(setup, target, options.reset.value_or(target.is_qemu() ? "system_reset" : "reset halt"));
  const results::Header& header = store.header();
  const std::string path = store.path() + ".confirming";
  Journal journal(path,
                  fmt::format("{} {} {} {}", header.sha256, header.setting("fault-free trace"),
                              header.model.title(), header.setting("max-steps")),
                  options.force);
  if (journal.finished() != 0)
    options.note(fmt::format("resuming: {} has {} runs", path, with_commas(journal.finished())));

  std::vector<Trial> trials;
  try {
    for (const ChosenFault& fault : faults) {
      if (const Journal::Entry entry = journal[fault.point];
          !entry.outcome && entry.attempts < most_attempts) {
        const auto run_for = [&](Duration time) {
          runs.prepare(fault.point);
          journal.begin(fault.point);
          return runs.finish(time);
        };
        const Outcome outcome = run_for(limit);
        journal.end(fault.point, outcome == Outcome::Hang && fault.stored != outcome
                                     ? run_for(second_chance * limit)
                                     : outcome);
      }
      Trial& trial = trials.emplace_back(Trial{fault, journal[fault.point].outcome});
      if (!trial.agrees()) explain(setup, target, trial);
      options.progress(static_cast<double>(trials.size()) / static_cast<double>(faults.size()));
    }
    target.set_breakpoints({});
  } catch (const ConnectionLost& error) {
    throw InputError("{}. {} keeps the {} runs so far: restart the server, and the same command resumes",
                     error.what(), path, with_commas(journal.finished()));
  }
  journal.remove();
  return trials;
}

}  // namespace bec::gdb
