// What a Store reads from its file.
#include "binary/names.h"
#include "results/pair_tables.h"
#include "results/statements.h"
#include "results/store_errors.h"

namespace bec::results {
namespace {

Interval interval_at(SQLite::Statement& statement) {
  Interval interval{number_at(statement, 0), number_at(statement, 2), number_at(statement, 1)};
  for (int index = 0; uint64_t& mask : interval.bits) mask = number_at(statement, 3 + index++);
  return interval;
}

}  // namespace

std::vector<binary::ProgramFile> Store::files() const {
  return guarded([&] {
    std::vector<binary::ProgramFile> files = {
        {header_.program, database_->execAndGet("SELECT elf FROM campaign").getString()}};
    if (format_ < 2) return files;
    SQLite::Statement query(*database_, "SELECT number, path, base, contents FROM files ORDER BY number");
    while (query.executeStep()) {
      if (number_at(query, 0) != 0)
        files.push_back({query.getColumn(1).getString(), query.getColumn(3).getString()});
      if (!query.isColumnNull(2)) files.back().base = number_at(query, 2);
    }
    return files;
  });
}

std::map<machine::Ending, uint64_t> Store::count_other_endings(uint64_t first_step) const {
  return guarded([&] {
    std::map<machine::Ending, uint64_t> counts;
    if (format_ < 2) return counts;
    SQLite::Statement query(
        *database_,
        "SELECT ending, bits, last - first + 1 FROM other_endings JOIN intervals USING (register, last) "
        "WHERE last >= ?");
    query.bind(1, static_cast<int64_t>(first_step));
    while (query.executeStep())
      counts[number_at(query, 0)] += std::popcount(number_at(query, 1)) * number_at(query, 2);
    return counts;
  });
}

Tally Store::count_from(uint64_t first_step) const {
  return guarded([&] {
    Tally tally;
    SQLite::Statement query(
        *database_,
        header_.model.is_memory()
            ? "SELECT * FROM intervals WHERE last >= ?"
            : "SELECT * FROM intervals WHERE register IN (SELECT number FROM registers) AND last >= ?");
    query.bind(1, static_cast<int64_t>(first_step));
    while (query.executeStep()) {
      const Interval interval = interval_at(query);
      tally.add(interval.tally(), interval.last - interval.first + 1);
    }
    return tally;
  });
}

std::vector<InstructionRow> Store::instructions() const {
  return guarded([&] {
    std::vector<InstructionRow> rows;
    SQLite::Statement query(*database_, "SELECT address, function, executions FROM instructions");
    // Format 1 has the names as the linker saw them.
    while (query.executeStep())
      rows.push_back(
          {number_at(query, 0), binary::demangle(query.getColumn(1).getString()), number_at(query, 2)});
    return rows;
  });
}

uint64_t Store::stored_segments() const {
  return guarded([&] { return database_->execAndGet("SELECT count(*) FROM segments").getInt64(); });
}

uint64_t Store::runs() const {
  return guarded(
      [&] { return database_->execAndGet("SELECT coalesce(sum(runs), 0) FROM segments").getInt64(); });
}

std::vector<Part> Store::parts() const {
  if (!header_.parts.empty()) return header_.parts;
  Part part;
  for_each_step_row([&](const StepRow& row) { part.steps.add({row.step, row.step}); });
  guarded([&] {
    SQLite::Statement rows(*database_,
                           "SELECT number, width FROM registers WHERE EXISTS (SELECT 1 FROM intervals WHERE "
                           "register = number) ORDER BY number");
    while (rows.executeStep()) {
      part.locations.add({number_at(rows, 0), number_at(rows, 0)});
      part.faults_per_step += number_at(rows, 1);
    }
  });
  return {part};
}

void Store::for_each_interval(const std::function<void(const Interval&)>& visit) const {
  guarded([&] {
    for (SQLite::Statement rows(*database_, "SELECT * FROM intervals ORDER BY register, last");
         rows.executeStep();)
      visit(interval_at(rows));
  });
}

void Store::for_each_step_row(const std::function<void(const StepRow&)>& visit) const {
  guarded([&] {
    for (SQLite::Statement rows(*database_, "SELECT step, address FROM steps ORDER BY step");
         rows.executeStep();)
      visit({number_at(rows, 0), number_at(rows, 1)});
  });
}

PairResults Store::pairs(bool with_joint_failures) const {
  return guarded([&] {
    try {
      return read_pairs(*database_, with_joint_failures);
    } catch (const InputError& error) {
      throw InputError("{} is damaged: {}", path_, error.what());
    }
  });
}

void Store::for_each_step(const StepVisitor& visit) const {
  struct Cursor {
    SQLite::Statement rows;
    Interval interval;
    uint64_t changes_at = 0;  // The first step at which the register's entry is another.
  };
  constexpr uint64_t never = ~uint64_t{0};
  guarded([&] {
    std::vector<Cursor> cursors;
    const auto advance = [&](Cursor& cursor) {
      cursor.interval =
          cursor.rows.executeStep() ? interval_at(cursor.rows) : Interval{.first = never, .last = never};
    };
    for (uint32_t reg = 0; reg < header_.registers.size(); ++reg) {
      cursors.push_back(
          {SQLite::Statement(*database_, "SELECT * FROM intervals WHERE register = ? ORDER BY last")});
      cursors.back().rows.bind(1, reg);
      advance(cursors.back());
    }
    std::vector<const Interval*> covering(cursors.size());
    SQLite::Statement steps(*database_, "SELECT step, address FROM steps ORDER BY step");
    while (steps.executeStep()) {
      const StepRow row{number_at(steps, 0), number_at(steps, 1)};
      uint64_t changed = 0;
      for (size_t reg = 0; reg < cursors.size(); ++reg) {
        Cursor& cursor = cursors[reg];
        if (row.step < cursor.changes_at) continue;
        while (cursor.interval.last < row.step) advance(cursor);
        const bool covers = cursor.interval.first <= row.step;
        covering[reg] = covers ? &cursor.interval : nullptr;
        cursor.changes_at = covers ? cursor.interval.last + 1 : cursor.interval.first;
        changed |= bits::bit(reg);
      }
      visit(row, covering, changed);
    }
  });
}

}  // namespace bec::results
