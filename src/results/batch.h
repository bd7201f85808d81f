#pragma once

#include <map>
#include <tuple>
#include <vector>

#include "machine/target.h"
#include "results/database_image.h"
#include "results/segment_results.h"

namespace SQLite {  // NOLINT(readability-identifier-naming)
class Database;
}

namespace bec::results {

/// The rows of segments that wait to be stored in one transaction.
class Batch {
 public:
  /// A location's intervals must come after those that earlier segments have for it. Without `locations`,
  /// they are bytes of memory.
  void add(const SegmentResults& segment, std::span<const machine::RegisterInfo> locations);

  bool is_empty() const { return segments_.count() == 0; }
  size_t bytes() const;

  /// Adds the rows to any result file.
  void insert_into(SQLite::Database& database) const;

  /// Does the same far faster, by writing all pages anew. The file must be as Store has begun it.
  void load_into(SQLite::Database& database) const;

 private:
  struct Location {
    std::vector<const Interval*> arriving;
    uint64_t next_step = 0;
  };

  void add_intervals(const std::vector<Interval>& intervals,
                     std::span<const machine::RegisterInfo> locations);
  DatabaseImage fill_copy_of(SQLite::Database& empty) const;

  Cells segments_;
  Cells steps_;
  std::vector<Cells> intervals_;  // By location.
  std::vector<Location> locations_;
  std::vector<Interval> of_memory_;
  std::map<std::tuple<int64_t, uint64_t, machine::Ending>, uint64_t> other_endings_;
};

}  // namespace bec::results
