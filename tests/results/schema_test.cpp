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

TEST_F(SchemaTest, MemoryAnswersByByteAndBit) {
  database.exec(schema::memory_tables);
  // In steps 1 and 2, bit 0 of this byte is benign, bit 2 corrupts and bit 7 traps.
  database.exec("INSERT INTO intervals VALUES (0x20000008, 2, 1, 1, 1 << 2, 1 << 7, 0, 0)");
  EXPECT_EQ(answer("SELECT group_concat(printf('%x.%d %s', location, bit, outcome), ', ') FROM "
                   "(SELECT * FROM memory_faults WHERE step = 2 ORDER BY bit)"),
            "20000008.0 benign, 20000008.2 sdc, 20000008.7 trap");
  EXPECT_EQ(answer("SELECT count(*) FROM memory_faults"), "6");
}

TEST_F(SchemaTest, AFirstFaultHasTheSecondFaultsOfTheRunThatItJoins) {
  database.exec(schema::pair_tables);
  database.exec(R"(
    INSERT INTO first_faults VALUES (1, 0, 10, 3, 0, 0, 0, 0, 0, 0, 0);
    INSERT INTO faulty_runs VALUES (1, 2, 2), (2, 3, NULL);
    INSERT INTO second_faults(run, register, first, last, bits, outcome, ending) VALUES (2, 11, 1, 2, 1 << 5, 2, 0))");
  EXPECT_EQ(answer("SELECT group_concat(printf('%d: %d-%d %d.%d %s', first_step, second_from, second_to, "
                   "second_register, second_bit, outcome)) FROM pairs"),
            "0: 2-2 11.5 trap");
  EXPECT_EQ(answer("SELECT count(*) FROM faults"), "0");
}

}  // namespace
}  // namespace bec::results
