// The pages that Store writes itself, held against SQLite's own checks and queries.
#include "results/store.h"

#include <SQLiteCpp/SQLiteCpp.h>
#include <fmt/format.h>
#include <gtest/gtest.h>
#include <sqlite3.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <random>
#include <thread>

#include "results/summary.h"

namespace bec::results {
namespace {

using Rows = std::vector<std::vector<uint64_t>>;

constexpr uint32_t locations = 3;

class StoreTest : public testing::Test {
 protected:
  ~StoreTest() override { std::filesystem::remove(path); }

  /// Numbers of every size and both signs.
  uint64_t any_number() { return static_cast<uint64_t>(static_cast<int64_t>(random()) >> random() % 64); }

  /// Makes up a campaign whose intervals have 1 to `longest` steps.
  Store begin(uint64_t steps, uint64_t segment_length, uint64_t longest = 3) {
    Preamble preamble{.header = {.endings = {{0, "(exit)"}},
                                 .fault_free = FaultFreeRecord(),
                                 .steps = steps,
                                 .segment_length = segment_length}};
    segments.assign(preamble.header.segment_count(), {});
    for (uint64_t number = 0; number < segments.size(); ++number) segments[number] = {number, random() % 300};
    const std::array<uint64_t, 4> addresses = {0, any_number(), any_number(), any_number()};
    for (uint64_t step = 0; step < steps; ++step)
      segments[step / segment_length].steps.push_back({step, addresses[random() % 4]});
    for (uint32_t location = 0; location < locations; ++location) {
      preamble.header.registers.push_back({fmt::format("r{}", location), 64});
      for (uint64_t first = 0, last = 0; (last = first + random() % longest) < steps; first = last + 1) {
        Interval interval{location, first, last};
        for (uint64_t& mask : interval.bits) mask = any_number() & ~interval.known();
        segments[last / segment_length].intervals.push_back(interval);
        if (random() % 4 == 0)
          segments[last / segment_length].endings.push_back({location, last, 1, interval.bits[1]});
      }
    }
    for (SegmentResults& segment : segments) std::ranges::shuffle(segment.intervals, random);
    return Store::open_to_write(path, preamble, true);
  }

  Rows query(const std::string& statement) const {
    const SQLite::Database database(path);
    SQLite::Statement rows(database, statement);
    Rows found;
    while (rows.executeStep()) {
      found.emplace_back();
      for (int column = 0; column < rows.getColumnCount(); ++column)
        found.back().push_back(rows.getColumn(column).getInt64());
    }
    return found;
  }

  void expect_all_is_stored() const {
    ASSERT_EQ(SQLite::Database(path).execAndGet("PRAGMA integrity_check").getString(), "ok");
    std::map<std::string, Rows> tables;
    for (const SegmentResults& segment : segments) {
      tables["segments"].push_back({segment.number, segment.runs});
      for (const auto& [step, address] : segment.steps) tables["steps"].push_back({step, address});
      for (const auto& [location, first, last, bits] : segment.intervals)
        tables["intervals"].push_back({location, last, first, bits[0], bits[1], bits[2], bits[3], bits[4]});
      for (const auto& [location, last, ending, bits] : segment.endings)
        tables["other_endings"].push_back({location, last, ending, bits});
    }
    for (auto& [table, rows] : tables) {
      std::ranges::sort(rows);
      EXPECT_TRUE(query("SELECT * FROM " + table) == rows) << table;
    }
    // A scan does not use the keys in a tree's upper levels. These joins search for every row.
    EXPECT_EQ(query("SELECT count(*) FROM steps AS a CROSS JOIN steps AS b ON b.step = a.step + 0")[0][0],
              tables["steps"].size());
    EXPECT_EQ(query("SELECT count(*) FROM intervals AS a CROSS JOIN intervals USING (register, last)")[0][0],
              tables["intervals"].size());
  }

  const std::string path = fmt::format("{}store_test_{}.db", testing::TempDir(), getpid());
  std::mt19937_64 random{1};
  std::vector<SegmentResults> segments;
};

TEST_F(StoreTest, TablesMayEndAnywhereInAPage) {
  // SQLite's smallest pages fill up every few rows, and soon make trees of three levels.
  for (uint64_t steps = 1; steps < 300; ++steps) {
    SQLite::Database empty(":memory:", SQLite::OPEN_READWRITE);
    empty.exec(
        "PRAGMA page_size = 512; CREATE TABLE a(k INTEGER PRIMARY KEY, v); CREATE TABLE b(k, v, PRIMARY "
        "KEY(k)) WITHOUT ROWID");
    sqlite3_int64 size = 0;
    uint8_t* const pages = sqlite3_serialize(empty.getHandle(), "main", &size, 0);
    DatabaseImage image({pages, static_cast<size_t>(size)}, 0);
    sqlite3_free(pages);
    Cells a;
    Cells b;
    Rows rows;
    for (uint64_t row = 0; row < 3 * steps; ++row) {
      rows.push_back({row << 44, any_number()});
      a.add_with_rowid(rows.back()[0], rows.back()[1]);
      b.add({rows.back()[0], rows.back()[1]});
    }
    image.fill(2, DatabaseImage::Key::Rowid, {&a, 1});
    image.fill(3, DatabaseImage::Key::Columns, {&b, 1});
    std::ofstream(path).write(reinterpret_cast<const char*>(image.bytes().data()), std::ssize(image.bytes()));
    ASSERT_EQ(SQLite::Database(path).execAndGet("PRAGMA integrity_check").getString(), "ok") << steps;
    ASSERT_TRUE(query("SELECT * FROM a") == rows) << steps;
    ASSERT_TRUE(query("SELECT b.* FROM a CROSS JOIN b USING (k, v)") == rows) << steps;
  }
}

TEST_F(StoreTest, StoresInOneTransactionOrInMany) {
  for (const uint64_t steps : {1, 700, 60'000}) {
    for (const uint64_t segments_in_batch : {1, 5, 1000}) {
      Store store = begin(steps, 4096);
      for (const SegmentResults& segment : segments) {
        store.append(segment);
        if ((segment.number + 1) % segments_in_batch != 0) continue;
        store.flush();
        EXPECT_EQ(Store::open(path).stored_segments(), segment.number + 1);
      }
      EXPECT_TRUE(store.is_finished());
      expect_all_is_stored();
    }
  }
}

TEST_F(StoreTest, StoresWhatIsWaitingOnceASecondHasPassed) {
  Store store = begin(300, 100);
  store.append(segments[0]);
  std::this_thread::sleep_for(std::chrono::seconds(1));
  store.append(segments[1]);
  EXPECT_EQ(Store::open(path).stored_segments(), 2);
}

TEST_F(StoreTest, KeepsAnIndexThatAUserHasAddedMeanwhile) {
  Store store = begin(2000, 512);
  SQLite::Database(path, SQLite::OPEN_READWRITE).exec("CREATE INDEX mine ON steps(address)");
  for (const SegmentResults& segment : segments) store.append(segment);
  EXPECT_EQ(query("SELECT count(*) FROM steps INDEXED BY mine WHERE address = address")[0][0], 2000);
  ASSERT_EQ(SQLite::Database(path).execAndGet("PRAGMA integrity_check").getString(), "ok");
}

TEST_F(StoreTest, CountsOnTheWayWhatReadingBackCounts) {
  for (const uint64_t longest : {1, 5, 3000}) {
    Store store = begin(10'000, 512, longest);
    for (const SegmentResults& segment : segments) store.append(segment);
    ASSERT_TRUE(store.appended_counts());
    const Summary counted = summarise(store);
    const Summary read = summarise(Store::open(path));
    EXPECT_GT(read.outcomes.total(), 0);
    EXPECT_EQ(counted.outcomes, read.outcomes);
    EXPECT_EQ(counted.by_register, read.by_register);
    EXPECT_EQ(counted.by_address, read.by_address);
  }
}

TEST_F(StoreTest, RefusesAnIntervalThatComesTwice) {
  Store store = begin(100, 100);
  segments[0].intervals.push_back(segments[0].intervals.front());
  EXPECT_THROW(store.append(segments[0]), std::logic_error);
}

}  // namespace
}  // namespace bec::results
