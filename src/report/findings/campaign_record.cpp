#include "report/findings/campaign_record.h"

#include <fmt/format.h>

#include "report/replay_command.h"
#include "support/text.h"

namespace bec::report {
namespace {

void state_basis(Findings& findings, const results::Summary& summary) {
  const results::Header& header = summary.header;
  findings.basis = !summary.is_complete() ? "incomplete" : summary.is_estimate() ? "estimate" : "exact";
  // How many pairs there are is known only once all have been run.
  const std::string counted = with_commas(summary.outcomes.total());
  const std::string share =
      header.model.has_pairs() ? counted + " pairs"
                               : fmt::format("{} of the {} faults", counted, with_commas(header.fault_space));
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
    findings.warnings.push_back(
        fmt::format("This campaign is a sample of {} {}, with seed {}. {}", with_commas(header.sample->size),
                    header.model.has_pairs() ? "pairs" : "faults", header.sample->seed,
                    summary.is_estimate() ? "The counts are estimates, and small ones are rough."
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
  if (const std::string narrowed = describe_narrowing(header); !narrowed.empty())
    findings.warnings.push_back("The fault space was narrowed with " + narrowed + ".");
}

std::vector<std::string> assumptions_of(const results::Header& header) {
  return {header.model.meaning(),
          fmt::format("Every step takes the same time, and every {} is as likely as any other.",
                      header.model.has_pairs() ? "pair" : "fault"),
          "The outcomes are those of this one run, with its input. Another input gives other counts.",
          ("Only the ending, the output and the exit status decide between benign and silent corruption; a "
           "right answer that comes late is benign."),
          header.horizon
              ? "A run counts as a hang once it has taken twice the steps that the fault-free run "
                "takes from the start of the fault's period to the horizon, or has reached max-steps."
              : fmt::format("A run that has not ended after {} steps counts as a hang.",
                            header.setting("max-steps")),
          "Accesses trap as the memory map in the settings says. A device with another map may not trap."};
}

}  // namespace

std::string describe_narrowing(const results::Header& header) {
  std::vector<std::string> options;
  for (const std::string name : results::narrowing_settings) {
    // Joined parts have no option of their own, and list those of each.
    if (header.settings.contains(name))
      options.push_back(name == "parts" ? header.setting(name)
                                        : fmt::format("--{} {}", name, header.setting(name)));
  }
  return fmt::format("{}", fmt::join(options, " "));
}

std::optional<std::string> difference_in_runs(results::Header header, results::Header other) {
  for (const char* name : {"model", "bits", "effect", "lasts", "faults", "sample", "seed"}) {
    header.settings.erase(name);
    other.settings.erase(name);
  }
  return results::difference_in_outcomes(std::move(header), std::move(other));
}

void describe_campaign(Findings& findings, const results::Summary& summary,
                       const binary::Executable& executable) {
  const results::Header& header = summary.header;
  state_basis(findings, summary);
  findings.record = {
      {"instruction set", executable.isa->name}, {"result file", findings.path},
      {"campaign by", "bec " + header.version},  {"fault model", header.model.title()},
      {"steps", with_commas(header.steps)},      {"fault space", with_commas(header.fault_space)},
      {"faulty runs", with_commas(summary.runs)}};
  findings.record.insert(findings.record.end(), header.settings.begin(), header.settings.end());
  findings.notes.insert(findings.notes.end(), header.notes.begin(), header.notes.end());
  findings.assumptions = assumptions_of(header);
  findings.replay_command = ReplayCommands(header).start();
}

}  // namespace bec::report
