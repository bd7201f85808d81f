// The parts of format 2 that hold faults other than single ones in registers, with the queries of the manual.
#include "results/schema.h"

#include <SQLiteCpp/SQLiteCpp.h>
#include <gtest/gtest.h>

#include <string>

namespace bec::results {
namespace {

class SchemaTest : public testing::Test {
 protected:
  SchemaTest() {
    database.exec(schema::first_tables);
    database.exec(schema::second_tables);
    database.exec("INSERT INTO steps VALUES (0, 100), (1, 104), (2, 108)");
  }

  std::string answer(const char* query) { return database.execAndGet(query).getString(); }

  SQLite::Database database{":memory:", SQLite::OPEN_READWRITE};
};

TEST_F(SchemaTest, AWordOfMemoryAnswersByByteAndBit) {
  database.exec(schema::memory_tables);
  // The word at 0x20000008, in steps 1 and 2: bit 10 corrupts, bit 63 traps and bit 0 is benign.
  database.exec("INSERT INTO intervals VALUES (0x20000008 / 8, 2, 1, 1, 1 << 10, 1 << 63, 0, 0)");
  EXPECT_EQ(answer("SELECT group_concat(printf('%x.%d %s', location, bit, outcome), ', ') FROM "
                   "(SELECT * FROM memory_faults WHERE step = 2 ORDER BY location)"),
            "20000008.0 benign, 20000009.2 sdc, 2000000f.7 trap");
  EXPECT_EQ(answer("SELECT count(*) FROM memory_faults"), "6");
}

TEST_F(SchemaTest, PairsLeaveTheViewOfSingleFaultsAsItIs) {
  database.exec(schema::pair_tables);
  database.exec(R"(
    INSERT INTO registers VALUES (10, 'a0', 2);
    INSERT INTO intervals VALUES (10, 1, 0, 1, 2, 0, 0, 0);
    INSERT INTO first_faults VALUES (10, 1, 0, 2, 1);
    INSERT INTO faulty_runs VALUES (1, 3, NULL, 0);
    INSERT INTO second_faults VALUES (1, 10, 2, 2, 'benign', 0, 2), (1, 10, 2, 2, 'sdc', 0, 1))");
  EXPECT_EQ(answer("SELECT outcome FROM faults WHERE step = 0 AND bit = 1"), "sdc");
  EXPECT_EQ(answer("SELECT outcome FROM first_faults AS one JOIN second_faults AS two USING (run) "
                   "WHERE 0 BETWEEN one.first AND one.last AND one.bits & 2 "
                   "AND 2 BETWEEN two.first AND two.last AND two.bits & 2"),
            "benign");
}

}  // namespace
}  // namespace bec::results
