#pragma once

#include <array>
#include <limits>
#include <memory>

#include "bits/word.h"

namespace bec::campaign {

/// The `trace` planner follows the flips of all bits of a site together. A set of those flips is a `Word`,
/// and a column has a word for each. Loops over whole columns become vector code.
template <typename Word>
struct alignas(64) Column {
  static constexpr unsigned size = std::numeric_limits<Word>::digits;

  std::array<Word, size> words;

  Word operator[](unsigned flip) const { return words[flip]; }
};

/// Each flip's own bit.
template <typename Word>
inline constexpr Column<Word> own_bits = [] {
  Column<Word> column{};
  for (unsigned flip = 0; flip < column.size; ++flip) column.words[flip] = Word{1} << flip;
  return column;
}();

template <typename Word>
inline constexpr Column<Word> no_bits{};

/// The bits that `word_of` gives for any flip.
template <typename Word, typename WordOf>
[[gnu::always_inline]] inline Word union_of(WordOf word_of) {
  Word all = 0;
#pragma clang loop unroll(disable)
  for (unsigned flip = 0; flip < Column<Word>::size; ++flip) all |= word_of(flip);
  return all;
}

/// The flips for which `holds` does.
template <typename Word, typename Test>
[[gnu::always_inline]] inline Word flips_where(Test holds) {
  return union_of<Word>([&](unsigned flip) { return own_bits<Word>[flip] & (Word{0} - Word{holds(flip)}); });
}

/// Keeps the latest columns that were made. They never change, so states share them.
template <typename Word>
class ColumnRing {
 public:
  /// A column with what `word_of` gives for each flip.
  template <typename WordOf>
  [[gnu::always_inline]] const Column<Word>& make(WordOf word_of) {
    Column<Word> made;  // The loop becomes vector code only if it cannot overwrite what it reads.
#pragma clang loop unroll(disable)
    for (unsigned flip = 0; flip < made.size; ++flip) made.words[flip] = static_cast<Word>(word_of(flip));
    return columns_[made_++ % capacity] = made;
  }

  uint64_t made() const { return made_; }
  /// Whether it has all that were made since `made` was this.
  bool keeps_all_since(uint64_t made) const { return made_ - made <= capacity; }

 private:
  static constexpr size_t capacity = size_t{64} * Column<Word>::size;

  std::unique_ptr<Column<Word>[]> columns_ = std::make_unique_for_overwrite<Column<Word>[]>(capacity);
  uint64_t made_ = 0;
};

}  // namespace bec::campaign
