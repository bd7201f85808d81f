#include "bits/known_bits.h"

#include <gtest/gtest.h>

#include <functional>
#include <optional>

#include "bits/all_values.h"

namespace bec::bits {
namespace {

constexpr unsigned width = 4;

/// The most that can be known of `concrete` over all members of `a` and `b`.
template <typename Concrete>
KnownBits best(const KnownBits& a, const KnownBits& b, Concrete concrete) {
  KnownBits result = KnownBits::constant(concrete(a.ones, b.ones), width);
  for (const uint64_t x : members(a, width)) {
    for (const uint64_t y : members(b, width))
      result = join(result, KnownBits::constant(concrete(x, y), width));
  }
  return result;
}

template <typename Operation>
void expect_exact(Operation operation) {
  for (const KnownBits& a : all_known_bits(width)) {
    for (const KnownBits& b : all_known_bits(width)) {
      ASSERT_EQ(to_string(operation(a, b)), to_string(best(a, b, operation)))
          << to_string(a) << ' ' << to_string(b);
    }
  }
}

TEST(KnownBits, LogicAndSumsAreExact) {
  expect_exact(std::bit_and());
  expect_exact(std::bit_or());
  expect_exact(std::bit_xor());
  expect_exact(std::plus());
  expect_exact(std::minus());
}

TEST(KnownBits, ProductsAreSound) {
  for (const KnownBits& a : all_known_bits(width)) {
    for (const KnownBits& b : all_known_bits(width)) {
      ASSERT_EQ(join(a * b, best(a, b, std::multiplies())), a * b) << to_string(a) << ' ' << to_string(b);
    }
  }
  EXPECT_EQ(to_string(KnownBits{0b01, 0b10, width} * KnownBits{0b01, 0b10, width}), "x100");
}

TEST(KnownBits, ShiftsAreExact) {
  for (const KnownBits& a : all_known_bits(width)) {
    for (unsigned amount = 0; amount < width; ++amount) {
      const KnownBits b = KnownBits::constant(amount, width);
      EXPECT_EQ(shift_left(a, amount), best(a, b, [](uint64_t x, uint64_t y) { return x << y; }));
      EXPECT_EQ(shift_right(a, amount), best(a, b, [](uint64_t x, uint64_t y) { return x >> y; }));
      EXPECT_EQ(shift_right_arithmetic(a, amount),
                best(a, b, [](uint64_t x, uint64_t y) { return to_signed(x, width) >> y; }));
    }
  }
}

/// One bit of the paper's lattice; nothing stands for its bottom.
using Lifted = std::optional<KnownBits>;

bool is_monotone(const std::function<Lifted(const Lifted&, const Lifted&)>& operation) {
  std::vector<Lifted> lattice{std::nullopt};
  for (const KnownBits& known : all_known_bits(1)) lattice.emplace_back(known);
  const auto below = [](const Lifted& x, const Lifted& y) { return !x || (y && join(*x, *y) == *y); };
  for (const Lifted& low : lattice) {
    for (const Lifted& high : lattice) {
      for (const Lifted& other : lattice) {
        if (below(low, high) && !below(operation(low, other), operation(high, other))) return false;
      }
    }
  }
  return true;
}

TEST(KnownBits, AndIsMonotoneUnlikeThePapersTable) {
  const auto strict = [](const Lifted& a, const Lifted& b) {
    return a && b ? Lifted(*a & *b) : std::nullopt;
  };
  EXPECT_TRUE(is_monotone(strict));
  EXPECT_FALSE(is_monotone([&](const Lifted& a, const Lifted& b) {
    const Lifted top = KnownBits::unknown(1);
    return (!a && b == top) || (a == top && !b) ? top : strict(a, b);
  }));
}

}  // namespace
}  // namespace bec::bits
