#include "schedule/search.h"

#include <gtest/gtest.h>

#include <random>

#include "schedule/list_scheduling.h"

namespace bec::schedule {
namespace {

/// Each node reads some earlier values, in random bits, and most define one. A few are long gaps.
SchedulingRegion random_region(uint32_t seed, size_t size) {
  std::mt19937 random(seed);
  const auto some_bits = [&] { return random() % 2 == 0 ? 0xff : random() % 255 + 1; };
  SchedulingRegion region{.values = {{}, {.bank = Bank::Float}}};
  std::vector<std::optional<NodeId>> definers(region.values.size());
  for (NodeId id = 0; id < size; ++id) {
    Node node{.is_gap = random() % 10 == 0};
    if (node.is_gap) node.steps = random() % 100;
    for (uint32_t reads = random() % 3; reads > 0; --reads) {
      const ValueId value = definers.size() - 1 - random() % std::min<size_t>(definers.size(), 12);
      if (std::ranges::count(node.uses, value, &Use::value) != 0) continue;
      node.uses.push_back({value, some_bits(), node.is_gap && random() % 2 == 0});
      if (definers[value]) node.predecessors.push_back(*definers[value]);
    }
    if (id > 0 && random() % 6 == 0) node.predecessors.push_back(random() % id);
    if (random() % 5 != 0) {
      node.definitions.push_back(region.values.size());
      region.values.push_back({Bank(random() % bank_count), random() % 4 == 0 ? some_bits() : 0});
      definers.emplace_back(id);
    }
    region.nodes.push_back(node);
  }
  return region;
}

bool is_valid(const SchedulingRegion& region, const Order& order) {
  std::vector<bool> done(region.nodes.size());
  for (const NodeId id : order) {
    if (done[id] || !std::ranges::all_of(region.nodes[id].predecessors,
                                         [&](NodeId other) { return bool(done[other]); })) {
      return false;
    }
    done[id] = true;
  }
  return order.size() == region.nodes.size();
}

TEST(Search, FindsTheBestOfAllOrdersOfASmallRegion) {
  for (uint32_t seed = 0; seed < 150; ++seed) {
    SchedulingRegion region = random_region(seed, exact_search_limit - seed % 3);
    if (seed % 2 == 0) limit_registers(region);
    Order order = region.given_order();
    Rating best = rate(region, order);
    while (std::ranges::next_permutation(order).found) {
      if (is_valid(region, order)) best = std::min(best, rate(region, order));
    }
    const Order found = least_surface_order(region, 1);
    ASSERT_TRUE(is_valid(region, found)) << "seed " << seed;
    ASSERT_EQ(rate(region, found), best) << "seed " << seed;
  }
}

TEST(Search, ChangesALargeRegionOnlyForTheBetterAndWithinItsRegisters) {
  int improved = 0;
  for (uint32_t seed = 0; seed < 200; ++seed) {
    SchedulingRegion region = random_region(seed, 9 + seed * 2);
    limit_registers(region);
    const Order found = least_surface_order(region, 1 + seed % 8);
    ASSERT_TRUE(is_valid(region, found)) << "seed " << seed;
    if (found == region.given_order()) continue;
    ++improved;
    ASSERT_EQ(rate(region, found).excess_registers, 0) << "seed " << seed;
    ASSERT_LT(rate(region, found).surface, rate(region, region.given_order()).surface) << "seed " << seed;
  }
  EXPECT_GT(improved, 150);
}

TEST(Search, BringsValuesToUsesThatAreFarAway) {
  constexpr NodeId count = 500;
  SchedulingRegion region{.values = std::vector<Value>(count)};
  for (ValueId value = 0; value < count; ++value) region.nodes.push_back({.definitions = {value}});
  for (ValueId value = 0; value < count; ++value)
    region.nodes.push_back({.predecessors = {value}, .uses = {{value, 1}}});
  EXPECT_EQ(rate(region, least_surface_order(region, 1)).surface, count);
}

TEST(ListScheduling, KeepsDependencesAndPrefersWhatItIsTold) {
  int64_t best = 0;
  int64_t worst = 0;
  for (uint32_t seed = 0; seed < 50; ++seed) {
    const SchedulingRegion region = random_region(seed, 40);
    const Order most = list_schedule(region, Preference::KillMost);
    const Order fewest = list_schedule(region, Preference::KillFewest);
    ASSERT_TRUE(is_valid(region, most) && is_valid(region, fewest)) << "seed " << seed;
    best += rate(region, most).surface;
    worst += rate(region, fewest).surface;
  }
  EXPECT_LT(best, worst);
}

}  // namespace
}  // namespace bec::schedule
