#include "results/pair_tables.h"

#include <fmt/format.h>

#include "results/statements.h"
#include "support/error.h"

namespace bec::results {
namespace {

constexpr const char* add_counts =
    "INSERT INTO pair_counts VALUES (?, ?, ?) ON CONFLICT DO UPDATE SET pairs = pairs + excluded.pairs";

uint64_t first_free_run(SQLite::Database& database) {
  return database.execAndGet("SELECT coalesce(max(run) + 1, 0) FROM faulty_runs").getInt64();
}

std::string insertion(std::string_view table, size_t columns, size_t rows = 1) {
  const std::string row = fmt::format("({})", fmt::join(std::vector<char>(columns, '?'), ","));
  return fmt::format("INSERT INTO {} VALUES {}", table, fmt::join(std::vector(rows, row), ","));
}

/// There are many of these, and each statement costs more than a row.
void insert_second_faults(SQLite::Database& database, std::span<const SecondFaults> rows, uint64_t base) {
  for (const size_t count : {size_t{64}, size_t{1}}) {
    if (rows.size() < count) continue;
    SQLite::Statement statement(database, insertion("second_faults", 7, count));
    for (; rows.size() >= count; rows = rows.subspan(count)) {
      for (int index = 0; const SecondFaults& row : rows.first(count)) {
        for (const uint64_t number :
             {base + row.run, row.location, row.last, static_cast<uint64_t>(row.verdict.outcome),
              uint64_t{row.verdict.ending}, row.first, row.bits})
          statement.bind(++index, static_cast<int64_t>(number));
      }
      insert(statement);
    }
  }
}

Verdict verdict_at(SQLite::Statement& statement, int column) {
  if (number_at(statement, column) >= machine::outcome_names.size())
    throw InputError("a pair has no outcome");
  return {static_cast<Outcome>(number_at(statement, column)),
          static_cast<machine::Ending>(number_at(statement, column + 1))};
}

}  // namespace

void insert_pairs(SQLite::Database& database, std::span<const SegmentResults> segments) {
  SQLite::Statement numbers(database, insertion("segments", 2));
  SQLite::Statement steps(database, "INSERT OR IGNORE INTO steps VALUES (?, ?)");
  SQLite::Statement firsts(database, insertion("first_faults", 11));
  SQLite::Statement runs(database, "INSERT INTO faulty_runs VALUES (?, ?, nullif(?, -1))");
  SQLite::Statement failures(database, insertion("joint_failures", 7));
  SQLite::Statement counts(database, add_counts);
  SQLite::Statement draws(database, insertion("pair_draws", 1));
  uint64_t base = first_free_run(database);
  for (const SegmentResults& segment : segments) {
    const PairResults& pairs = segment.pairs;
    insert(numbers, segment.number, segment.runs);
    for (const StepRow& row : segment.steps) insert(steps, row.step, row.address);
    for (const FirstFault& fault : pairs.first_faults) {
      const auto& [benign, sdc, trap, hang, detected] = fault.pairs.counts;
      insert(firsts, base + fault.run, fault.step, fault.location, fault.bit, fault.alone.outcome,
             fault.alone.ending, benign, sdc, trap, hang, detected);
    }
    for (const FaultyRun& run : pairs.runs)
      insert(runs, base + run.number, run.end_step, run.joins ? base + *run.joins : ~uint64_t{0});
    insert_second_faults(database, pairs.second_faults, base);
    for (const JointFailure& row : pairs.joint_failures)
      insert(failures, base + row.run, row.step, row.address, row.location, row.bits, row.verdict.outcome,
             row.verdict.ending);
    for (const auto& [verdict, count] : pairs.counts) insert(counts, verdict.outcome, verdict.ending, count);
    if (pairs.draws != 0) insert(draws, pairs.draws);
    base += pairs.runs.size();
  }
}

void copy_pairs(SQLite::Database& from, SQLite::Database& to) {
  const auto base = static_cast<int64_t>(first_free_run(to));
  for (const std::string_view table :
       {"first_faults", "faulty_runs", "second_faults", "joint_failures", "pair_counts", "pair_draws"}) {
    SQLite::Statement rows(from, fmt::format("SELECT * FROM {}", table));
    std::vector<int64_t> addends;
    for (int column = 0; column < rows.getColumnCount(); ++column) {
      const std::string_view name = rows.getColumnName(column);
      addends.push_back(name == "run" || name == "joins" ? base : 0);
    }
    SQLite::Statement copy(to, table == "pair_counts" ? add_counts : insertion(table, addends.size()));
    while (rows.executeStep()) {
      for (int column = 0; column < rows.getColumnCount(); ++column) {
        rows.isColumnNull(column)
            ? copy.bind(column + 1)
            : copy.bind(column + 1, rows.getColumn(column).getInt64() + addends[column]);
      }
      insert(copy);
    }
  }
}

PairResults read_pairs(SQLite::Database& database, bool with_joint_failures) {
  PairResults pairs;
  const auto check = [](bool holds) {
    if (!holds) throw InputError("its faulty runs do not fit together");
  };
  for (SQLite::Statement rows(database, "SELECT * FROM faulty_runs ORDER BY run"); rows.executeStep();) {
    FaultyRun& run = pairs.runs.emplace_back(FaultyRun{number_at(rows, 0), number_at(rows, 1)});
    if (!rows.isColumnNull(2)) run.joins = number_at(rows, 2);
    // A run joins only an earlier one, so no path is a cycle.
    check(run.number + 1 == pairs.runs.size() && (!run.joins || *run.joins < run.number));
  }
  for (SQLite::Statement rows(database, "SELECT * FROM first_faults ORDER BY step, register, bit");
       rows.executeStep();) {
    FirstFault& fault = pairs.first_faults.emplace_back(FirstFault{number_at(rows, 1), number_at(rows, 2),
                                                                   static_cast<unsigned>(number_at(rows, 3)),
                                                                   verdict_at(rows, 4), number_at(rows, 0)});
    for (int column = 6; uint64_t& count : fault.pairs.counts) count = number_at(rows, column++);
    check(fault.run < pairs.runs.size());
  }
  for (SQLite::Statement rows(database, "SELECT * FROM joint_failures ORDER BY run, step, register");
       with_joint_failures && rows.executeStep();) {
    pairs.joint_failures.push_back({number_at(rows, 0), number_at(rows, 1), number_at(rows, 2),
                                    number_at(rows, 3), number_at(rows, 4), verdict_at(rows, 5)});
    check(pairs.joint_failures.back().run < pairs.runs.size());
  }
  for (SQLite::Statement rows(database, "SELECT * FROM pair_counts"); rows.executeStep();)
    pairs.counts[verdict_at(rows, 0)] = number_at(rows, 2);
  pairs.draws = database.execAndGet("SELECT coalesce(sum(draws), 0) FROM pair_draws").getInt64();
  return pairs;
}

}  // namespace bec::results
