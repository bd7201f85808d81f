#include "results/batch.h"

#include <SQLiteCpp/Backup.h>
#include <SQLiteCpp/SQLiteCpp.h>
#include <fmt/format.h>
#include <sqlite3.h>

#include <algorithm>
#include <memory>

#include "results/schema.h"

namespace bec::results {
namespace {

constexpr int in_memory = SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX;

/// A location's intervals mostly come as two rising runs: those that end at reads, and the dead ones.
void sort_by_last(std::vector<const Interval*>& intervals) {
  const auto middle = std::ranges::is_sorted_until(intervals, {}, &Interval::last);
  if (std::ranges::is_sorted(middle, intervals.end(), {}, &Interval::last))
    std::ranges::inplace_merge(intervals, middle, {}, &Interval::last);
  else
    std::ranges::sort(intervals, {}, &Interval::last);
}

Cells in_key_order(const std::vector<Interval>& intervals) {
  struct Key {
    std::pair<int64_t, uint64_t> columns;
    const Interval* interval;
  };
  std::vector<Key> keys;
  keys.reserve(intervals.size());
  for (const Interval& interval : intervals) keys.push_back({{interval.location, interval.last}, &interval});
  std::ranges::sort(keys, {}, &Key::columns);
  if (std::ranges::adjacent_find(keys, {}, &Key::columns) != keys.end())
    throw std::logic_error("two intervals have one key");
  Cells cells;
  for (const Key& key : keys) {
    const auto& [location, first, last, bits] = *key.interval;
    cells.add({location, last, first, bits[0], bits[1], bits[2], bits[3], bits[4]});
  }
  return cells;
}

/// The image must last for as long as it is open.
void open_image(SQLite::Database& database, const char* name, DatabaseImage& image) {
  const auto size = static_cast<int64_t>(image.bytes().size());
  database.check(sqlite3_deserialize(database.getHandle(), name, image.bytes().data(), size, size,
                                     SQLITE_DESERIALIZE_READONLY));
}

}  // namespace

void Batch::add(const SegmentResults& segment, std::span<const machine::RegisterInfo> locations) {
  segments_.add_with_rowid(segment.number, segment.runs);
  for (const StepRow& row : segment.steps) steps_.add_with_rowid(row.step, row.address);
  if (locations.empty()) {
    of_memory_.insert(of_memory_.end(), segment.intervals.begin(), segment.intervals.end());
  } else {
    add_intervals(segment.intervals, locations);
  }
  for (const OtherEnding& other : segment.endings) {
    const unsigned lowest = locations.empty() ? 0 : locations[other.location].lowest_bit;
    other_endings_[{other.location, other.last, other.ending}] |= other.bits << lowest;
  }
}

void Batch::add_intervals(const std::vector<Interval>& intervals,
                          std::span<const machine::RegisterInfo> locations) {
  for (const Interval& interval : intervals) {
    if (interval.location >= locations_.size()) locations_.resize(interval.location + 1);
    locations_[interval.location].arriving.push_back(&interval);
  }
  intervals_.resize(locations_.size());
  for (Location& location : locations_) {
    sort_by_last(location.arriving);
    for (const Interval* interval : location.arriving) {
      // SQLite will not see the keys, and a tree that is out of order would give wrong answers in silence.
      if (interval->last < location.next_step)
        throw std::logic_error("a location's intervals are out of order");
      location.next_step = interval->last + 1;
      const auto& [benign, sdc, trap, hang, detected] = interval->bits;
      const unsigned lowest = locations[interval->location].lowest_bit;
      intervals_[interval->location].add({interval->location, interval->last, interval->first,
                                          benign << lowest, sdc << lowest, trap << lowest, hang << lowest,
                                          detected << lowest});
    }
    location.arriving.clear();
  }
}

size_t Batch::bytes() const {
  constexpr size_t usual_row = 24;
  size_t sum = segments_.bytes() + steps_.bytes() + usual_row * of_memory_.size();
  for (const Cells& cells : intervals_) sum += cells.bytes();
  return sum;
}

DatabaseImage Batch::fill_copy_of(SQLite::Database& empty) const {
  sqlite3_int64 size = 0;
  const std::unique_ptr<uint8_t, void (*)(void*)> pages(
      sqlite3_serialize(empty.getHandle(), "main", &size, 0), sqlite3_free);
  if (!pages) throw std::bad_alloc();
  DatabaseImage image({pages.get(), static_cast<size_t>(size)}, bytes() * 5 / 4 + 8 * schema::page_size);

  SQLite::Statement root(empty, "SELECT rootpage FROM sqlite_schema WHERE name = ?");
  const auto fill = [&](const char* table, DatabaseImage::Key key, std::span<const Cells> parts) {
    root.bind(1, table);
    root.executeStep();
    image.fill(root.getColumn(0).getUInt(), key, parts);
    root.reset();
  };
  Cells endings;
  for (const auto& [key, bits] : other_endings_)
    endings.add({static_cast<uint64_t>(get<0>(key)), get<1>(key), get<2>(key), bits});
  fill("segments", DatabaseImage::Key::Rowid, {&segments_, 1});
  fill("steps", DatabaseImage::Key::Rowid, {&steps_, 1});
  const Cells of_memory = in_key_order(of_memory_);
  fill("intervals", DatabaseImage::Key::Columns,
       of_memory_.empty() ? std::span(intervals_) : std::span(&of_memory, 1));
  fill("other_endings", DatabaseImage::Key::Columns, {&endings, 1});
  return image;
}

void Batch::insert_into(SQLite::Database& database) const {
  SQLite::Database empty(":memory:", in_memory);
  empty.exec(schema::first_tables);
  empty.exec(schema::second_tables);
  DatabaseImage image = fill_copy_of(empty);

  database.exec("ATTACH ':memory:' AS batch");
  const auto detach = [](SQLite::Database* attached) { attached->tryExec("DETACH batch"); };
  const std::unique_ptr<SQLite::Database, decltype(detach)> attachment(&database);
  open_image(database, "batch", image);
  SQLite::Transaction transaction(database);
  for (const char* table : {"segments", "steps", "intervals", "other_endings"})
    database.exec(fmt::format("INSERT INTO main.{0} SELECT * FROM batch.{0}", table));
  transaction.commit();
}

// The copy is one transaction of SQLite's, with its locks and its journal.
void Batch::load_into(SQLite::Database& database) const {
  DatabaseImage image = fill_copy_of(database);
  SQLite::Database source(":memory:", in_memory);
  open_image(source, "main", image);
  if (const int status = SQLite::Backup(database, source).executeStep(); status != SQLITE_DONE)
    throw SQLite::Exception(sqlite3_errstr(status), status);
}

}  // namespace bec::results
