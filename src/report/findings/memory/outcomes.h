#pragma once

#include <functional>

#include "results/summary.h"

namespace bec::report {

/// The outcomes of a campaign on memory, to be asked for by address and time. Bytes without rows cost
/// nothing.
class MemoryOutcomes {
 public:
  /// Throws InputError.
  MemoryOutcomes(const results::Store& store, const results::Summary& summary);

  /// Visits ranges of those bytes, each with the number of faults that one of its bytes has in those steps.
  /// They are benign unless a row says otherwise. It visits none unless the campaign is whole and no sample.
  void for_each_range(results::Span bytes, results::Span steps,
                      const std::function<void(results::Span, uint64_t)>& visit) const;

  /// Visits the rows, cut to those steps. For each byte, the steps must rise from call to call.
  void for_each_row(results::Span bytes, results::Span steps,
                    const std::function<void(const results::Interval&)>& visit);

  /// What a row adds to the counts of `for_each_range`, which has taken its faults for benign if it has any.
  results::Tally beyond_range(const results::Interval& row) const;

  /// The lowest bits of the faults that `for_each_range` counts for a byte at a step, and the first later
  /// step at which it may have others.
  std::pair<uint64_t, uint64_t> faults_from(uint64_t address, uint64_t step) const;

 private:
  /// Bytes in a row that have the same faults.
  struct Range {
    results::Span bytes;
    uint64_t faults = 0;
    const results::Spans* steps = nullptr;
  };

  /// There are many of these, so they are smaller than intervals.
  struct Row {
    uint32_t first = 0;
    uint32_t last = 0;
    std::array<uint8_t, machine::outcome_names.size()> bits{};
  };

  struct Byte {
    uint64_t address = 0;
    size_t next_row = 0;
    size_t end_row = 0;
  };

  bool is_whole_;  // The faults without a row are benign. Otherwise they were not tried.
  std::vector<Range> ranges_;
  std::vector<Row> rows_;
  std::vector<Byte> bytes_;  // Those with rows, by rising address.
};

}  // namespace bec::report
