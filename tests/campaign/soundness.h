#pragma once

#include <map>
#include <optional>
#include <string>

#include "campaign/validate.h"
#include "results/header.h"
#include "support/random_programs.h"

namespace bec::test {

/// The totals of a whole campaign, without a file.
results::Tally campaign_totals(const campaign::CampaignSetup& setup);
results::Tally campaign_totals(const campaign::CampaignSetup& setup, const results::Header& header,
                               const campaign::RunnerOptions& options);

/// How much of the static analysis the checks have used, by kind of program. A check of a plan that claims
/// nothing cannot fail.
class StaticCoverage {
 public:
  /// `at_bit` is the verdict on the plan of `setup`.
  void add(const RandomProgram& program, const campaign::CampaignSetup& setup,
           const campaign::Validation& at_bit);

  /// A line for each kind.
  std::string describe() const;

  /// A kind, among those with enough programs to tell, of which hardly anything was claimed.
  std::optional<std::string> hidden_kind() const;

  size_t kinds() const { return by_kind_.size(); }

 private:
  struct Count {
    uint64_t programs = 0;
    uint64_t departing = 0;
    uint64_t injected = 0;
    uint64_t classes = 0;
  };

  std::map<std::string, Count> by_kind_;
};

/// What is wrong with any level's plan for the program, by exhaustive injection. Each level's
/// campaign must give the totals of that injection too.
std::optional<std::string> find_unsoundness(const RandomProgram& program, StaticCoverage* coverage = nullptr);

/// Leaves out pieces for as long as `fails` still holds.
RandomProgram shrink(uint64_t seed, RandomShape shape,
                     const std::function<bool(const RandomProgram&)>& fails);

}  // namespace bec::test
