#include "ieee/floats.h"

#include <gtest/gtest.h>

#include <random>

namespace bec::ieee {
namespace {

/// Moderate numbers, often with few bits or cancelling each other, so that many results are exact or ties.
uint64_t random_float(std::mt19937_64& random, unsigned width) {
  const unsigned fraction_bits = width == 32 ? 23 : 52;
  const uint64_t bias = width == 32 ? 127 : 1023;
  const uint64_t spread = random() % 2 == 0 ? 2 : bias / 3;
  uint64_t fraction = bits::truncate(random(), fraction_bits);
  if (random() % 2 == 0) fraction &= ~bits::low_mask(random() % (fraction_bits + 1)) | random() % 2;
  const uint64_t magnitude = (bias - spread + random() % (2 * spread + 1)) << fraction_bits | fraction;
  return (random() % 2) << (width - 1) | (random() % 32 == 0 ? 0 : magnitude);
}

TEST(Floats, TheHostGivesWhatSoftwareDoes) {
  std::mt19937_64 random(1);
  for (int trial = 0; trial < 40'000; ++trial) {
    const unsigned width = trial % 2 == 0 ? 32 : 64;
    const uint64_t a = random_float(random, width);
    const uint64_t b = random_float(random, width);
    const uint64_t product = Floats(width, Rounding::NearestEven).multiply(a, b);
    const uint64_t c = random() % 4 == 0 ? product ^ bits::bit(width - 1) : random_float(random, width);
    const uint64_t other = random_float(random, width == 32 ? 64 : 32);
    const auto integer = static_cast<uint64_t>(bits::to_signed(random(), 1 + random() % 64));
    const auto check = [&](auto operation, auto... operands) {
      Floats host(width, Rounding::NearestEven);
      Floats software(width, Rounding::NearestEven, {}, /*uses_host=*/false);
      EXPECT_EQ((host.*operation)(operands...), (software.*operation)(operands...)) << "trial " << trial;
      EXPECT_EQ(host.flags(), software.flags()) << "trial " << trial;
    };
    check(&Floats::add, a, b);
    check(&Floats::multiply, a, b);
    check(&Floats::multiply_add, a, b, c);
    check(&Floats::divide, a, b);
    check(&Floats::square_root, a);
    check(&Floats::from_float, other, 96 - width);
    check(&Floats::from_integer, integer, random() % 2 == 0, 0);
    if (HasFailure()) return;
  }
}

TEST(Floats, TininessIsJudgedAfterRounding) {
  constexpr uint64_t least_normal = 0x00800000;
  // Both round up to the least normal single. Only the first would also with an unbounded exponent.
  Floats nearly(32, Rounding::NearestEven);
  EXPECT_EQ(nearly.from_float(0x380ffffff0000000, 64), least_normal);
  EXPECT_EQ(nearly.flags(), float_flag::inexact);
  Floats tiny(32, Rounding::NearestEven);
  EXPECT_EQ(tiny.from_float(0x380fffffe0000000, 64), least_normal);
  EXPECT_EQ(tiny.flags(), float_flag::inexact | float_flag::underflow);
}

TEST(Floats, TininessCanBeJudgedBeforeRounding) {
  constexpr uint64_t nearly_normal = 0x380ffffff0000000;
  Floats early(32, Rounding::NearestEven, {.detects_tininess_before_rounding = true});
  EXPECT_EQ(early.from_float(nearly_normal, 64), 0x00800000);
  EXPECT_EQ(early.flags(), float_flag::inexact | float_flag::underflow);
  Floats flushing(32, Rounding::NearestEven,
                  {.detects_tininess_before_rounding = true, .flushes_to_zero = true});
  EXPECT_EQ(flushing.from_float(nearly_normal, 64), 0);
  EXPECT_EQ(flushing.flags(), float_flag::underflow);
}

TEST(Floats, ASignallingNanGoesBeforeAQuietOne) {
  Floats floats(32, Rounding::NearestEven, {.propagates_nans = true});
  EXPECT_EQ(floats.multiply_add(0x7fc00001, 0x7fc00002, 0xffc00003), 0xffc00003);
  EXPECT_EQ(floats.flags(), 0);
  EXPECT_EQ(floats.subtract(0x7fc00001, 0x7f800002), 0x7fc00002);
  EXPECT_EQ(floats.flags(), float_flag::invalid);
}

TEST(Floats, RoundingToTheGreatestNumberStillOverflows) {
  constexpr uint64_t greatest = 0x7f7fffff;
  Floats floats(32, Rounding::TowardZero);
  EXPECT_EQ(floats.add(greatest, greatest), greatest);
  EXPECT_EQ(floats.flags(), float_flag::inexact | float_flag::overflow);
}

}  // namespace
}  // namespace bec::ieee
