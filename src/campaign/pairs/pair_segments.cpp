#include "campaign/pairs/pair_segments.h"

#include "support/error.h"
#include "support/text.h"

namespace bec::campaign {
namespace {

/// Each has a row in the results.
constexpr uint64_t most_first_faults = 20'000'000;
/// The states of a segment's faulty runs. More first faults share more, but take more memory.
constexpr uint64_t states_per_segment = uint64_t{1} << 20;
constexpr uint64_t fewest_segments = 16;
constexpr uint64_t shortest_share = 8;
constexpr uint64_t longest_window = 1024;

uint64_t remainder_from(const CampaignSetup& setup, uint64_t step) {
  const machine::Cutoff* cutoff = setup.fault_free().cutoff(step);
  return (cutoff != nullptr ? cutoff->step : setup.fault_free().steps()) - step;
}

}  // namespace

PairSegments::PairSegments(const CampaignSetup& setup) : run_(setup.target()), fast_(run_, {}) {
  const FaultSpace& space = setup.space();
  if (space.size() > most_first_faults) {
    throw InputError(
        "--faults 2: there are {} first faults, and all pairs can be run for at most {}; narrow the fault "
        "space with --from, --to, --function, --registers or --locations, or give --sample",
        with_commas(space.size()), with_commas(most_first_faults));
  }
  uint64_t width = 1;
  for (const auto& [locations, faults] : space.groups()) {
    width = std::max<uint64_t>(width, std::popcount(faults));
    for (uint64_t index = 0; faults != 0 && index < locations.count(); ++index)
      locations_.push_back(locations.first + index);
  }
  const uint64_t for_all_threads =
      space.steps().count() * locations_.size() / fewest_segments + shortest_share;
  double whole = 0;
  for (const results::Span& span : space.steps()) {
    for (uint64_t step = std::max(span.first, windows_.empty() ? 0 : windows_.back().last + 1);
         step <= span.last;) {
      const uint64_t remainder = remainder_from(setup, step);
      const uint64_t length = std::clamp(std::min(states_per_segment / width / remainder, for_all_threads),
                                         uint64_t{1}, longest_window);
      windows_.push_back({step, step + length - 1});
      const auto reach = static_cast<double>(remainder);
      whole += shares_.emplace_back(static_cast<double>(space.steps().count_within(step, step + length - 1)) *
                                    reach * reach);
      step += length;
    }
  }
  for (double& share : shares_) share /= whole * static_cast<double>(locations_.size());
}

double PairSegments::share(uint64_t number) const { return shares_[number / locations_.size()]; }

PairSegment PairSegments::at(uint64_t number) {
  const results::Span& window = windows_[number / locations_.size()];
  fast_.advance_to(window.first);
  return {run_.save(), window.last + 1, locations_[number % locations_.size()]};
}

}  // namespace bec::campaign
