#pragma once

#include <fmt/core.h>

#include <algorithm>
#include <string>
#include <vector>

#include "bits/value.h"

namespace bec::bits {

inline std::vector<KnownBits> all_known_bits(unsigned width) {
  std::vector<KnownBits> all;
  for (uint64_t zeros = 0; zeros < bit(width); ++zeros) {
    for (uint64_t ones = 0; ones < bit(width); ++ones) {
      if ((zeros & ones) == 0) all.push_back({zeros, ones, width});
    }
  }
  return all;
}

/// The words that a KnownBits or a Value admits, found by trying each.
template <typename Set>
std::vector<uint64_t> members(const Set& set, unsigned width) {
  std::vector<uint64_t> words;
  for (uint64_t word = 0; word < bit(width); ++word) {
    if (set.admits(word)) words.push_back(word);
  }
  return words;
}

struct ListedValue {
  Value value;
  std::vector<uint64_t> words;
};

/// Every distinct Value of a small width.
inline std::vector<ListedValue> all_values(unsigned width) {
  std::vector<ListedValue> all;
  for (const KnownBits& known : all_known_bits(width)) {
    const Value whole(known);
    for (int64_t min = whole.min(); min <= whole.max(); ++min) {
      for (int64_t max = min; max <= whole.max(); ++max) {
        const auto part = whole.within(min, max);
        if (part && std::ranges::find(all, *part, &ListedValue::value) == all.end()) {
          all.push_back({*part, members(*part, width)});
        }
      }
    }
  }
  return all;
}

inline std::string describe(const Value& value) {
  return fmt::format("{} in {}..{}", to_string(value.bits()), value.min(), value.max());
}

}  // namespace bec::bits
