#pragma once

#include <optional>
#include <string>
#include <vector>

#include "campaign/fault_space.h"
#include "campaign/models/models.h"
#include "campaign/strike.h"
#include "cli/report_command.h"
#include "platform/configuration/options.h"
#include "report/format.h"

/// Each command takes its arguments and returns its exit status.
namespace bec::cli {

inline constexpr int done = 0;
inline constexpr int check_failed = 1;
inline constexpr int bad_input = 2;

struct ProgramArguments {
  std::string path;
  platform::Options machine;
  report::Format format = report::Format::Text;
};

struct FaultSpaceArguments : ProgramArguments {
  std::optional<campaign::PruningLevel> prune;
  campaign::ModelOptions model;
  campaign::Filter filter;

  campaign::PruningLevel level() const { return prune.value_or(campaign::PruningLevel::Trace); }
};

struct EngineArguments {
  unsigned jobs = 0;
  std::string engine = "vector";
  std::string simd;
};

struct InjectArguments : ProgramArguments {
  campaign::ModelOptions model;
  std::string step;
  campaign::FaultName fault;
  std::optional<uint64_t> second_step;
  bool serves_gdb = false;
  campaign::FaultName second{.prefix = "--second-"};
};

struct PlanArguments : FaultSpaceArguments {
  bool representatives = false;
  bool summary = false;
};

struct ValidateArguments : FaultSpaceArguments, EngineArguments {
  bool all_levels = false;
};

struct CampaignArguments : FaultSpaceArguments, EngineArguments {
  std::string output;
  bool force = false;
  bool statistics = false;
  std::string shard = "0/1";
  std::optional<uint64_t> sample;
  uint64_t seed = 0;
  uint64_t slurm = 0;  ///< The number of tasks; 0 to run here.
  std::vector<std::string> sbatch_options;
};

struct MergeArguments {
  std::vector<std::string> inputs;
  std::string output;
  bool force = false;
  report::Format format = report::Format::Text;
};

struct CompareArguments {
  std::string before;
  std::string after;
  std::optional<double> threshold;
  bool same_behaviour = false;
  PageArguments page;
  report::Format format = report::Format::Text;
};

int run(const ProgramArguments& arguments);
int inject(const InjectArguments& arguments);
int plan(const PlanArguments& arguments);
int validate(const ValidateArguments& arguments);
int run_campaign(const CampaignArguments& arguments);
int merge(const MergeArguments& arguments);
int compare(const CompareArguments& arguments);

}  // namespace bec::cli
