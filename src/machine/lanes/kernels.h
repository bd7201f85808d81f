#pragma once

#include <string_view>

#include "ir/op.h"
#include "machine/lanes/lane_set.h"

namespace bec::machine::lanes {

/// A row has one word for each lane, aligned to 64 bytes. A source is a row, or else one value for all lanes.
template <typename Word>
struct Source {
  const Word* row = nullptr;
  Word value = 0;

  Word operator[](unsigned lane) const { return row != nullptr ? row[lane] : value; }
};

/// Bits `shift` up to `shift + width` of a word.
struct Field {
  uint8_t shift = 0;
  uint8_t width = 0;
  bool sign_extends = false;

  constexpr uint64_t mask() const { return bits::low_mask(width) << shift; }
};

/// A load or store at a different address in each lane, as far as it falls into one region.
template <typename Word>
struct Scattered {
  const Word* bases;
  Word displacement;  ///< From a base to the access's distance from the region's start.
  Word last;          ///< The greatest such distance at which the access fits.
  Word offset;        ///< Of the region in storage.
  uint8_t size;
  bool sign_extends;
  const uint8_t* shared;
  const uint32_t*
      row_of;  ///< By word of storage, its row's place in `rows`, or 0. Null if no word has a row.
  Word* rows;
  bool allows_misaligned = false;
};

/// A step of the trace hash for each lane: hash * scale + sum, plus the mix of (row + addend) & mask.
template <typename Word>
struct HashUpdate {
  uint64_t scale = 1;
  uint64_t sum = 0;
  const Word* row = nullptr;
  Word addend = 0;
  Word mask = 0;
  uint64_t event = 0;
};

/// The loops over lanes, compiled once for each SIMD instruction set. All leave other lanes as they are.
template <typename Word>
struct Kernels {
  using Compute = void (*)(const LaneSet& lanes, Word* result, Source<Word> a, Source<Word> b);
  /// `holds` must be empty, and gets the lanes in which the comparison does.
  using Compare = void (*)(const LaneSet& lanes, LaneSet& holds, Source<Word> a, Source<Word> b);

  /// Null if there is none for that operation. A narrower `width` than the word's sign-extends the result.
  Compute (*find_compute)(ir::Op op, unsigned width);
  Compare (*find_compare)(ir::Op op);

  void (*assign)(const LaneSet& lanes, Word* row, Source<Word> source);
  void (*increase)(const LaneSet& lanes, Word* row, Word amount);
  void (*extract)(const LaneSet& lanes, Word* result, const Word* row, Field field);
  void (*insert)(const LaneSet& lanes, Word* row, Source<Word> source, Field field);
  bool (*all_equal)(const LaneSet& lanes, const Word* row, Word value);
  /// Removes the lanes that differ from `value` in a bit of `mask`.
  void (*keep_equal)(LaneSet& lanes, const Word* row, Word value, Word mask);
  Word (*greatest)(const LaneSet& lanes, const Word* row);
  /// `missed` must be empty, and gets the lanes whose access is outside the region, or misaligned where that
  /// traps.
  void (*gather)(const LaneSet& lanes, Word* result, const Scattered<Word>& access, LaneSet& missed);
  /// Likewise; a lane that would change a word without a row is missed too.
  void (*scatter)(const LaneSet& lanes, Source<Word> values, const Scattered<Word>& access, LaneSet& missed);
  void (*update_hashes)(const LaneSet& lanes, uint64_t* hashes, const HashUpdate<Word>& update);
};

struct KernelSet {
  Kernels<uint32_t> narrow;
  Kernels<uint64_t> wide;
};

/// For a name from `simd_targets`, or the best if it is empty. Throws InputError for any other.
KernelSet kernels_for(std::string_view simd);

}  // namespace bec::machine::lanes
