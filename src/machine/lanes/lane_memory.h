#pragma once

#include <exception>
#include <vector>

#include "machine/lanes/kernels.h"
#include "machine/memory.h"

namespace bec::machine::lanes {

/// The lanes have outgrown their share of the host's memory; fewer at once may fit.
struct OutOfRoom : std::exception {};

/// The storage of all lanes. A word is shared until lanes differ on it, and only then gets a row.
template <typename Word>
class LaneMemory {
 public:
  static constexpr unsigned word_size = sizeof(Word);

  LaneMemory(const Kernels<Word>& kernels, const LaneSet& live, Offset size, size_t room)
      : kernels_(kernels),
        live_(live),
        shared_(size),
        row_of_(size / word_size + 2),
        capacity_(room / word_size),
        rows_(capacity_ + most_lanes) {}

  void reset(const Memory::Snapshot& snapshot, unsigned chunks) {
    for_each_row([&](Offset offset, const Word*) { row_of_[offset / word_size] = 0; });
    owners_.clear();
    free_.clear();
    // An odd number of cache lines spreads one lane of many rows over all cache sets.
    stride_ = chunks * chunk_lanes + (chunks > 1 ? 64 / word_size : 0);
    shared_.restore(snapshot);
  }

  size_t row_count() const { return owners_.size() - free_.size(); }
  const Memory& shared() const { return shared_; }

  /// The row of the word around `offset`, or null.
  Word* row(Offset offset) const {
    const uint32_t place = row_of_[offset / word_size];
    return place != 0 ? &rows_[place] : nullptr;
  }

  Source<Word> word(Offset offset) const { return {row(offset), shared_words()[offset / word_size]}; }

  static Field field_of(Offset offset, unsigned size, bool sign_extends = false) {
    return {static_cast<uint8_t>(offset % word_size * 8), static_cast<uint8_t>(size * 8), sign_extends};
  }

  /// Visits the offset and size of each part of a range that lies within one word.
  template <typename Visit>
  static void for_each_part(Offset offset, uint32_t length, Visit&& visit) {
    for (const Offset end = offset + length; offset != end;) {
      const unsigned size = std::min(end - offset, word_size - offset % word_size);
      visit(offset, size);
      offset += size;
    }
  }

  /// The access lies within one word. `by_all` tells that `lanes` are all that live.
  void store(const LaneSet& lanes, bool by_all, Offset offset, unsigned size, Source<Word> value) {
    Word* words = row(offset);
    const bool replaces_all = by_all && size == word_size;
    if (value.row == nullptr) {
      if (words != nullptr && replaces_all) return share(offset, value.value);
      if (words == nullptr && by_all) return shared_.write(offset, size, value.value);
      if (words == nullptr && shared_.read(offset, size) == bits::truncate(value.value, 8 * size)) return;
    }
    if (words == nullptr) words = replaces_all ? allocate(offset) : unshare(offset);
    kernels_.insert(lanes, words, value, field_of(offset, size));
  }

  /// At any alignment.
  void store_in_lane(unsigned lane, Offset offset, unsigned size, Word value) {
    for_each_part(offset, size, [&](Offset part, unsigned part_size) {
      const Field field = field_of(part, part_size);
      const auto mask = static_cast<Word>(field.mask());
      const Word old = word(part)[lane];
      const Word changed = (old & ~mask) | (value >> 8 * (part - offset) << field.shift & mask);
      if (changed != old) (row(part) != nullptr ? row(part) : unshare(part))[lane] = changed;
    });
  }

  /// At any alignment.
  Word load_in_lane(unsigned lane, Offset offset, unsigned size) const {
    Word value = 0;
    for_each_part(offset, size, [&](Offset part, unsigned part_size) {
      const Field field = field_of(part, part_size);
      value |= (word(part)[lane] & field.mask()) >> field.shift << 8 * (part - offset);
    });
    return value;
  }

  /// An access of `size` bytes at each of `bases` plus `constant`.
  Scattered<Word> scattered(const Region& region, const Word* bases, Word constant, uint8_t size,
                            bool sign_extends) const {
    return {.bases = bases,
            .displacement = static_cast<Word>(constant - region.address),
            .last = static_cast<Word>(region.size - size),
            .offset = region.offset,
            .size = size,
            .sign_extends = sign_extends,
            .shared = shared_.data(),
            .row_of = region.writable && row_count() != 0 ? row_of_.data() : nullptr,
            .rows = rows_.data()};
  }

  /// Visits the offset and the row of each word that has one.
  template <typename Visit>
  void for_each_row(Visit&& visit) {
    find_row([&](Offset offset, Word* words) {
      visit(offset, words);
      return false;
    });
  }

  /// As `for_each_row`, until `visit` returns true.
  template <typename Visit>
  void find_row(Visit&& visit) {
    for (size_t index = 0; index < owners_.size(); ++index) {
      if (owners_[index] != no_owner && visit(owners_[index], &rows_[(index + 1) * stride_])) return;
    }
  }

  /// Gives up the rows on which all living lanes agree again.
  void share_equal_rows() {
    const unsigned any = live_.first();
    for_each_row([&](Offset offset, const Word* words) {
      if (kernels_.all_equal(live_, words, words[any])) share(offset, words[any]);
    });
  }

 private:
  static constexpr Offset no_owner = ~Offset{0};

  const Word* shared_words() const { return reinterpret_cast<const Word*>(shared_.data()); }

  Word* allocate(Offset offset) {
    if (free_.empty()) {
      if ((owners_.size() + 2) * stride_ > capacity_) throw OutOfRoom();
      free_.push_back(owners_.size());
      owners_.emplace_back();
    }
    const uint32_t index = free_.back();
    free_.pop_back();
    owners_[index] = offset - offset % word_size;
    row_of_[offset / word_size] = (index + 1) * stride_;
    return row(offset);
  }

  Word* unshare(Offset offset) {
    Word* words = allocate(offset);
    kernels_.assign(live_, words, {.value = shared_words()[offset / word_size]});
    return words;
  }

  void share(Offset offset, Word value) {
    const uint32_t index = row_of_[offset / word_size] / stride_ - 1;
    owners_[index] = no_owner;
    free_.push_back(index);
    row_of_[offset / word_size] = 0;
    shared_.write(offset, word_size, value);
  }

  const Kernels<Word>& kernels_;
  const LaneSet& live_;
  Memory shared_;
  ZeroedArray<uint32_t> row_of_;  // By word: its row's place in `rows_`, or 0.
  size_t capacity_;
  ZeroedArray<Word> rows_;
  uint32_t stride_ = 0;
  std::vector<Offset> owners_;  // By row.
  std::vector<uint32_t> free_;
};

}  // namespace bec::machine::lanes
