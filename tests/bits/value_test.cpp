#include "bits/value.h"

#include <gtest/gtest.h>

#include <limits>

#include "bits/all_values.h"

namespace bec::bits {
namespace {

constexpr unsigned width = 4;
using Words = std::vector<uint64_t>;

Words members_or_none(const std::optional<Value>& value) { return value ? members(*value, width) : Words(); }

template <typename Predicate>
Words those(Words words, Predicate keep) {
  std::erase_if(words, [&](uint64_t word) { return !keep(word); });
  return words;
}

TEST(Value, KeepsBitsAndBoundsTight) {
  for (const auto& [value, words] : all_values(width)) {
    Value exact = Value::constant(words.at(0), width);
    for (const uint64_t word : words) exact = join(exact, Value::constant(word, width));
    EXPECT_EQ(describe(value), describe(exact));
    Words listed = *value.words(16);
    std::ranges::sort(listed);
    EXPECT_EQ(listed, words);
    EXPECT_FALSE(value.words(words.size() - 1));
  }
}

TEST(Value, MeetIsExactAndJoinHoldsBoth) {
  const auto values = all_values(width);
  for (const auto& a : values) {
    for (const auto& b : values) {
      ASSERT_EQ(members_or_none(meet(a.value, b.value)),
                those(a.words, [&](uint64_t word) { return b.value.admits(word); }));
      const Words joined = members(join(a.value, b.value), width);
      ASSERT_TRUE(std::ranges::includes(joined, a.words) && std::ranges::includes(joined, b.words));
    }
  }
}

TEST(Value, NarrowingLosesNoWord) {
  for (const auto& [value, words] : all_values(width)) {
    for (uint64_t low = 0; low < 16; ++low) {
      ASSERT_TRUE(std::ranges::includes(members_or_none(value.without(low)),
                                        those(words, [&](uint64_t word) { return word != low; })));
      for (uint64_t high = 0; high < 16; ++high) {
        ASSERT_TRUE(
            std::ranges::includes(members_or_none(value.within_unsigned(low, high)),
                                  those(words, [&](uint64_t word) { return low <= word && word <= high; })));
      }
    }
  }
}

TEST(Value, FlipsAndChangesOfWidthLoseNoWord) {
  for (const auto& [value, words] : all_values(width)) {
    for (const uint64_t word : words) {
      ASSERT_TRUE(value.unsigned_min() <= word && word <= value.unsigned_max());
      for (unsigned index = 0; index < width; ++index) {
        ASSERT_TRUE(value.flipped(index).admits(word ^ bit(index))) << describe(value);
        ASSERT_TRUE(value.truncated(index + 1).admits(truncate(word, index + 1))) << describe(value);
      }
      ASSERT_TRUE(value.zero_extended(64).admits(word));
      ASSERT_TRUE(value.sign_extended(64).admits(to_signed(word, width)));
    }
  }
}

TEST(Value, BitsAndBoundsSharpenEachOther) {
  const auto multiple_of_four = Value(KnownBits{0b11, 0, 8}).within(1, 99);
  EXPECT_EQ(describe(*multiple_of_four), "0xxxxx00 in 4..96");
}

TEST(Value, HandlesTheEndsOfSixtyFourBits) {
  constexpr int64_t greatest = std::numeric_limits<int64_t>::max();
  const KnownBits any = KnownBits::unknown(64);
  EXPECT_TRUE(Value::wrapping(any, greatest, __int128_t{greatest} + 1).is_unknown());
  EXPECT_EQ(Value::wrapping(any, __int128_t{greatest} + 1, __int128_t{greatest} + 2).max(), -greatest);
  EXPECT_EQ(Value::unknown(64).without(greatest)->max(), greatest - 1);
  EXPECT_FALSE(Value::unknown(64).words(1000));
}

}  // namespace
}  // namespace bec::bits
