// A fault model that is no part of the product, to show that campaigns and engines need to know nothing of
// one.
#include <fmt/core.h>
#include <gtest/gtest.h>

#include "campaign/campaign.h"
#include "campaign/pruning/register_sites.h"
#include "campaign/soundness.h"

namespace bec::campaign {
namespace {

using machine::Fault;

/// Two adjacent bits of one of the first bytes of the observed object are flipped, set or cleared.
class PairsInMemory final : public FaultModel {
 public:
  PairsInMemory(const platform::Guest& guest, Fault::Effect effect) : effect_(effect) {
    const uint64_t address = guest.target.observed.front().address;
    offset_ = guest.target.map.find(address)->offset_of(address);
  }

  results::ModelDescription description() const override { return {.name = "memory", .bits = "2"}; }
  const std::vector<machine::RegisterInfo>& locations() const override { return bytes_; }
  Location find_location(std::string_view, std::string_view name) const override { return name.back() - '0'; }
  Fault fault_at(const FaultPoint& point) const override {
    return {point.step, offset_ + point.location, Fault::Space::Storage, effect_, uint64_t{3} << point.bit};
  }
  std::unique_ptr<SiteFinder> make_site_finder(const machine::FaultFreeRun&) const override {
    return sites_at_every_step(bytes_);
  }
  Plan plan(const Segment& segment, const machine::FaultFreeRun&) const override { return Plan(segment); }

 private:
  std::vector<machine::RegisterInfo> bytes_ = {{"byte0", 7}, {"byte1", 7}, {"byte2", 7}};
  machine::Offset offset_ = 0;
  Fault::Effect effect_;
};

TEST(FaultModel, AnotherOneRunsAlikeOnBothEngines) {
  for (uint64_t seed = 0; seed < 12; ++seed) {
    test::RandomProgram program = test::random_riscv(seed, {.statements = 20});
    program.options.observe = {fmt::format("{}:3", program.executable.segments.back().address)};
    const platform::Guest guest = program.guest();
    std::vector<uint64_t> failing;
    for (const Fault::Effect effect : {Fault::Effect::Flip, Fault::Effect::Set, Fault::Effect::Clear}) {
      const CampaignSetup setup(guest, PruningLevel::Trace, {}, [=](platform::Guest& own, PruningLevel) {
        return std::make_unique<PairsInMemory>(own, effect);
      });
      const results::Header header = describe_campaign(setup, {}, {}).header;
      const results::Tally totals = test::campaign_totals(setup, header, {.jobs = 1});
      EXPECT_EQ(totals.total(), guest.steps * 21);
      EXPECT_EQ(totals, test::campaign_totals(setup, header, {.jobs = 1, .engine = {.reference = true}}))
          << "seed " << seed;
      failing.push_back(totals.failing());
    }
    // A flip always changes the byte, and setting or clearing only sometimes.
    EXPECT_GT(failing[0], 0) << "seed " << seed;
    EXPECT_LT(failing[1] + failing[2], 2 * failing[0]) << "seed " << seed;
  }
}

}  // namespace
}  // namespace bec::campaign
