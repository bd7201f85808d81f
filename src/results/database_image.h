#pragma once

#include <cstdint>
#include <initializer_list>
#include <span>
#include <vector>

namespace bec::results {

/// Rows of at most eight integers, in the form that they have in the leaves of SQLite's B-trees. They must be
/// added in the order of their keys, and no two may have the same.
class Cells {
 public:
  /// For a table with an INTEGER PRIMARY KEY and one more column. The key is below 2^56.
  void add_with_rowid(uint64_t key, uint64_t value);
  /// For a table WITHOUT ROWID, whose key is its first columns.
  void add(std::initializer_list<uint64_t> columns);

  size_t count() const { return count_; }
  size_t bytes() const { return bytes_.size(); }

 private:
  friend class DatabaseImage;
  void add_encoded(std::span<const uint8_t> cell);

  std::vector<uint8_t> bytes_;  // Each cell follows a byte that gives its size.
  size_t count_ = 0;
};

/// The bytes of a SQLite file, whose empty tables can be filled from the leaves up. SQLite itself has no such
/// bulk load: it searches and balances a tree for each row, which takes ten times as long.
/// https://www.sqlite.org/fileformat2.html specifies the pages.
class DatabaseImage {
 public:
  enum class Key { Rowid, Columns };

  /// The database must not be one that vacuums itself, and must stay below 1 GiB. `room` is a hint of how
  /// many bytes will be added.
  DatabaseImage(std::span<const uint8_t> database, size_t room);

  /// Fills the table that has this root page and no index. The parts follow one another in key order.
  void fill(uint32_t root, Key key, std::span<const Cells> parts);

  std::span<uint8_t> bytes() { return bytes_; }

 private:
  class Page;

  /// Appends the pages of one level of a tree, and returns the cells of the level above. They point to every
  /// page but the last.
  Cells add_level(Key key, bool is_leaf, std::span<const Cells> parts);
  uint32_t page_count() const { return static_cast<uint32_t>(bytes_.size() / page_size_); }

  std::vector<uint8_t> bytes_;
  size_t page_size_;
};

}  // namespace bec::results
