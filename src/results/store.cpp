#include "results/store.h"

#include <SQLiteCpp/SQLiteCpp.h>
#include <sqlite3.h>

#include <cstring>
#include <filesystem>

#include "results/schema.h"
#include "support/error.h"

namespace bec::results {
namespace {

/// SQLite's integers are signed; addresses and masks keep their bits.
template <typename... Numbers>
void insert(SQLite::Statement& statement, Numbers... numbers) {
  int index = 0;
  (statement.bind(++index, static_cast<int64_t>(numbers)), ...);
  statement.exec();
  statement.reset();
}

uint64_t number_at(SQLite::Statement& statement, int column) {
  return static_cast<uint64_t>(statement.getColumn(column).getInt64());
}

Interval interval_at(SQLite::Statement& statement) {
  Interval interval{static_cast<ir::Register>(number_at(statement, 0)), number_at(statement, 2),
                    number_at(statement, 1)};
  for (int index = 0; uint64_t& mask : interval.bits) mask = number_at(statement, 3 + index++);
  return interval;
}

void insert_interval(SQLite::Statement& statement, const Interval& interval) {
  const auto& [benign, sdc, trap, hang, detected] = interval.bits;
  insert(statement, interval.reg, interval.last, interval.first, benign, sdc, trap, hang, detected);
}

/// The file cannot be had just now, whatever it holds. Even --force must then leave it alone.
struct Unavailable : InputError {
  using InputError::InputError;
};

}  // namespace

template <typename Action>
auto Store::guarded(Action action) const {
  try {
    return action();
  } catch (const SQLite::Exception& error) {
    switch (error.getErrorCode()) {
      case SQLITE_BUSY: throw Unavailable("{} is in use by another process; wait for it to end", path_);
      case SQLITE_NOTADB: throw InputError("{} is not a result file of bec", path_);
      case SQLITE_FULL:
      case SQLITE_IOERR:
        throw Unavailable(
            "cannot write {}: {}. What is stored is intact: make room, and the same command resumes", path_,
            error.what());
      case SQLITE_READONLY: throw Unavailable("cannot write {}: it or its folder is read-only", path_);
      case SQLITE_CANTOPEN: throw Unavailable("cannot open {}: {}", path_, std::strerror(errno));
      default: throw InputError("{} is damaged: {}", path_, error.what());
    }
  }
}

Store::Store(std::string path, int flags) : path_(std::move(path)) {
  if (std::filesystem::exists(path_) && !std::filesystem::is_regular_file(path_)) {
    throw Unavailable("{} is not a regular file", path_);
  }
  constexpr int patience_in_milliseconds = 2000;
  // An absolute path is never taken for a URI or for ":memory:".
  const std::string name = std::filesystem::absolute(path_);
  guarded([&] {
    database_ =
        std::make_unique<SQLite::Database>(name, flags | SQLITE_OPEN_NOMUTEX, patience_in_milliseconds);
  });
}

Store::Store(Store&&) noexcept = default;
Store::~Store() = default;

Store Store::open(const std::string& path) {
  if (std::optional<Store> store = open_if_begun(path)) return std::move(*store);
  if (std::filesystem::exists(path)) throw InputError("{} holds no results", path);
  throw InputError("cannot read {}: No such file or directory", path);
}

std::optional<Store> Store::open_if_begun(const std::string& path) {
  if (!std::filesystem::exists(path)) return std::nullopt;
  Store store(path, SQLITE_OPEN_READWRITE);  // Writable if possible, to roll back what a killed writer began.
  const bool is_begun = store.guarded([&] {
    store.database_->exec("PRAGMA query_only = ON; PRAGMA trusted_schema = OFF; BEGIN");
    if (store.is_blank()) return false;
    store.read_header();
    return true;
  });
  if (!is_begun) return std::nullopt;
  return store;
}

Store Store::open_to_write(const std::string& path, const Preamble& preamble, bool force) {
  Store store(path, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE);
  try {
    store.guarded([&] {
      store.database_->exec("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT");
      if (store.is_blank()) return store.create(preamble);
      if (force) throw InputError("it is to be replaced");
      store.read_header();
      if (const auto differs = difference(store.header_, preamble.header)) {
        throw InputError("{} holds results for {}", path, *differs);
      }
      if (const Shard shard = store.header_.shard; shard != preamble.header.shard) {
        throw InputError("{} holds shard {}/{} of this campaign", path, shard.index, shard.count);
      }
    });
  } catch (const Unavailable&) {
    throw;
  } catch (const InputError& error) {
    if (!force) throw InputError("{}; choose another name, or replace it with --force", error.what());
    std::filesystem::resize_file(path, 0);  // Still locked, so that no other writer comes between.
    store.database_.reset();
    return open_to_write(path, preamble, false);
  }
  return store;
}

bool Store::is_blank() const {
  return database_->execAndGet("SELECT count(*) FROM sqlite_schema").getInt() == 0;
}

void Store::read_header() {
  if (database_->execAndGet("PRAGMA application_id").getInt() != schema::application_id) {
    throw InputError("{} is not a result file of bec", path_);
  }
  if (const int version = database_->execAndGet("PRAGMA user_version").getInt(); version != schema::version) {
    throw InputError("{} has format version {}, and this bec reads only {}; use a newer one", path_, version,
                     schema::version);
  }
  try {
    header_ = header_from_json(database_->execAndGet("SELECT header FROM campaign").getString());
  } catch (const InputError& error) {
    throw InputError("{} is damaged: {}", path_, error.what());
  }
}

void Store::create(const Preamble& preamble) {
  header_ = preamble.header;
  SQLite::Transaction transaction(*database_);
  database_->exec(fmt::format("PRAGMA application_id = {}; PRAGMA user_version = {}", schema::application_id,
                              schema::version));
  database_->exec(schema::tables);
  SQLite::Statement campaign(*database_, "INSERT INTO campaign VALUES (?, ?)");
  campaign.bind(1, to_json(header_));
  campaign.bindNoCopy(2, preamble.elf.data(), static_cast<int>(preamble.elf.size()));
  campaign.exec();

  SQLite::Statement registers(*database_, "INSERT INTO registers(number, width, name) VALUES (?, ?, ?)");
  for (size_t number = 0; number < header_.registers.size(); ++number) {
    registers.bind(3, header_.registers[number].name);
    if (header_.registers[number].width != 0) insert(registers, number, header_.registers[number].width);
  }
  SQLite::Statement instructions(
      *database_, "INSERT INTO instructions(address, executions, function) VALUES (?, ?, nullif(?, ''))");
  for (const InstructionRow& instruction : preamble.instructions) {
    instructions.bind(3, instruction.function);
    insert(instructions, instruction.address, instruction.executions);
  }
  transaction.commit();
}

std::string Store::elf() const {
  return guarded([&] { return database_->execAndGet("SELECT elf FROM campaign").getString(); });
}

std::vector<InstructionRow> Store::instructions() const {
  return guarded([&] {
    std::vector<InstructionRow> rows;
    SQLite::Statement query(*database_, "SELECT address, function, executions FROM instructions");
    while (query.executeStep())
      rows.push_back({number_at(query, 0), query.getColumn(1).getString(), number_at(query, 2)});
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

void Store::append(const SegmentResults& segment) {
  guarded([&] {
    SQLite::Transaction transaction(*database_);
    SQLite::Statement segments(*database_, "INSERT INTO segments VALUES (?, ?)");
    insert(segments, segment.number, segment.runs);
    SQLite::Statement steps(*database_, "INSERT INTO steps VALUES (?, ?)");
    for (const StepRow& step : segment.steps) insert(steps, step.step, step.address);
    SQLite::Statement intervals(*database_, "INSERT INTO intervals VALUES (?, ?, ?, ?, ?, ?, ?, ?)");
    for (const Interval& interval : segment.intervals) insert_interval(intervals, interval);
    transaction.commit();
  });
}

void Store::absorb(const Store& shard) {
  guarded([&] {
    SQLite::Transaction transaction(*database_);
    const auto copy = [&](const char* select, const char* upsert, int columns) {
      SQLite::Statement from = shard.guarded([&] { return SQLite::Statement(*shard.database_, select); });
      SQLite::Statement to(*database_, upsert);
      while (shard.guarded([&] { return from.executeStep(); })) {
        for (int column = 0; column < columns; ++column)
          to.bind(column + 1, from.getColumn(column).getInt64());
        insert(to);
      }
    };
    copy("SELECT * FROM segments",
         "INSERT INTO segments VALUES (?, ?) ON CONFLICT DO UPDATE SET runs = runs + excluded.runs", 2);
    copy("SELECT * FROM steps", "INSERT OR IGNORE INTO steps VALUES (?, ?)", 2);
    copy("SELECT * FROM intervals",
         "INSERT INTO intervals VALUES (?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET "
         "benign = benign | excluded.benign, sdc = sdc | excluded.sdc, trap = trap | excluded.trap, "
         "hang = hang | excluded.hang, detected = detected | excluded.detected",
         8);
    transaction.commit();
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
