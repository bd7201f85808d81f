#pragma once

#include <span>

#include "results/segment_results.h"

namespace SQLite {  // NOLINT(readability-identifier-naming)
class Database;
}

/// Writes and reads the tables of a campaign on pairs.
namespace bec::results {

/// Within a transaction. The runs get numbers after those that the file has.
void insert_pairs(SQLite::Database& database, std::span<const SegmentResults> segments);

/// The same for all that another file has.
void copy_pairs(SQLite::Database& from, SQLite::Database& to);

/// All but the second faults, with the runs in the order of their numbers. Throws InputError if they do not
/// fit together.
PairResults read_pairs(SQLite::Database& database, bool with_joint_failures);

}  // namespace bec::results
