#include "results/store.h"

#include <SQLiteCpp/Backup.h>
#include <SQLiteCpp/SQLiteCpp.h>
#include <fmt/format.h>
#include <sqlite3.h>
#include <unistd.h>

#include <filesystem>
#include <ranges>

#include "results/pair_tables.h"
#include "results/schema.h"
#include "results/statements.h"
#include "results/store_errors.h"

namespace bec::results {
namespace {

void bind_bytes(SQLite::Statement& statement, int index, std::string_view bytes) {
  statement.bindNoCopy(index, bytes.data(), static_cast<int>(bytes.size()));
}

/// In milliseconds. A transaction of a campaign is over in a moment, but a user's query may take long.
constexpr int patience_to_begin = 2'000;
constexpr int patience_to_read = 30'000;
constexpr int patience_to_store = 3'600'000;

/// An interruption loses the work of this time, and of the segments under way.
constexpr std::chrono::seconds longest_wait(1);
constexpr size_t largest_batch = 32 << 20;

}  // namespace

Store::Store(std::string path, int flags) : path_(std::move(path)) {
  if (std::filesystem::exists(path_) && !std::filesystem::is_regular_file(path_)) {
    throw Unavailable("{} is not a regular file", path_);
  }
  const bool writes = (flags & SQLITE_OPEN_CREATE) != 0;
  // Finished results can be shown from a file that is read-only.
  if (writes && (access(path_.c_str(), W_OK) == 0 || errno == ENOENT))
    lock_ = std::make_unique<WriterLock>(path_);
  // An absolute path is never taken for a URI or for ":memory:".
  const std::string name = std::filesystem::absolute(path_);
  guarded([&] {
    database_ = std::make_unique<SQLite::Database>(name, flags | SQLITE_OPEN_NOMUTEX,
                                                   writes ? patience_to_begin : patience_to_read);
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
    if (!store.is_finished()) store.take_snapshot();
    return true;
  });
  if (!is_begun) return std::nullopt;
  return store;
}

// A reader's transaction would keep the campaign from storing for as long as the report takes.
void Store::take_snapshot() {
  auto copy = std::make_unique<SQLite::Database>(
      "", SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX);
  SQLite::Backup(*copy, *database_).executeStep();
  copy->exec("PRAGMA query_only = ON; PRAGMA trusted_schema = OFF");
  database_ = std::move(copy);
}

Store Store::open_to_write(const std::string& path, const Preamble& preamble, bool force) {
  {
    Store store(path, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE);
    try {
      store.guarded([&] {
        if (force) store.database_->exec("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT");
        if (force) throw InputError("it is to be replaced");
        const bool is_blank = store.is_blank();
        store.database_->setBusyTimeout(patience_to_store);
        is_blank ? store.create(preamble) : store.resume(preamble);
      });
      return store;
    } catch (const Unavailable&) {
      throw;
    } catch (const InputError& error) {
      if (!force) throw InputError("{}; choose another name, or replace it with --force", error.what());
      std::filesystem::resize_file(path, 0);  // While it is locked, against readers too.
    }
  }
  return open_to_write(path, preamble, false);
}

void Store::resume(const Preamble& preamble) {
  read_header();
  const Header& wanted = preamble.header;
  if (const auto differs = difference(header_, wanted))
    throw InputError("{} holds results for {}", path_, *differs);
  if (const Shard shard = header_.shard; shard != wanted.shard) {
    throw InputError("{} holds shard {}/{} of this campaign", path_, shard.index, shard.count);
  }
  if (!header_.predates_endings() || wanted.predates_endings()) return;
  if (wanted.endings.size() > 1) {
    throw InputError(
        "{} is from a version of bec that took all endings for the same, and this program has {}, so its "
        "outcomes may be wrong",
        path_, fmt::join(std::views::values(wanted.endings), " and "));
  }
  // Format 1 did not tell endings apart, which changes no outcome if there is only one.
  header_.warnings = wanted.warnings;
  header_.endings = wanted.endings;
  header_.fault_free = wanted.fault_free;
  if (is_finished()) return;
  SQLite::Transaction transaction(*database_);
  add_second_tables(preamble);
  transaction.commit();
}

int64_t Store::pragma(const char* name) const {
  return database_->execAndGet(fmt::format("PRAGMA {}", name)).getInt64();
}

bool Store::is_blank() const {
  return database_->execAndGet("SELECT count(*) FROM sqlite_schema").getInt() == 0;
}

void Store::read_header() {
  if (pragma("application_id") != schema::application_id) {
    throw InputError("{} is not a result file of bec", path_);
  }
  format_ = static_cast<int>(pragma("user_version"));
  if (format_ < 1 || format_ > schema::version) {
    throw InputError("{} has format version {}, and this bec reads only 1 to {}; use a newer one", path_,
                     format_, schema::version);
  }
  try {
    header_ = header_from_json(database_->execAndGet("SELECT header FROM campaign").getString());
  } catch (const InputError& error) {
    throw InputError("{} is damaged: {}", path_, error.what());
  }
  if (std::ranges::find(model_names, header_.model.name) == model_names.end() || header_.model.faults > 2) {
    throw InputError("{} has results of a fault model that this bec lacks; use a newer one", path_);
  }
}

void Store::create(const Preamble& preamble) {
  header_ = preamble.header;
  const bool is_new = pragma("page_count") == 0;
  database_->exec(fmt::format("PRAGMA page_size = {}", schema::page_size));
  SQLite::Transaction transaction(*database_);
  database_->exec(fmt::format("PRAGMA application_id = {}", schema::application_id));
  database_->exec(schema::first_tables);
  SQLite::Statement campaign(*database_, "INSERT INTO campaign VALUES ('', ?)");
  bind_bytes(campaign, 1, preamble.files.empty() ? std::string_view("") : preamble.files.front().contents);
  campaign.exec();
  add_second_tables(preamble);
  add_model_tables();

  SQLite::Statement registers(*database_, "INSERT INTO registers(number, width, name) VALUES (?, ?, ?)");
  for (size_t number = 0; number < header_.registers.size(); ++number) {
    registers.bind(3, header_.registers[number].name);
    if (header_.registers[number].width != 0) insert(registers, number, header_.registers[number].width);
  }
  SQLite::Statement fields(*database_, "INSERT INTO fields VALUES (?, ?)");
  for (size_t number = 0; number < header_.registers.size(); ++number) {
    if (const unsigned lowest = header_.registers[number].lowest_bit; lowest != 0)
      insert(fields, number, lowest);
  }
  SQLite::Statement instructions(
      *database_, "INSERT INTO instructions(address, executions, function) VALUES (?, ?, nullif(?, ''))");
  for (const InstructionRow& instruction : preamble.instructions) {
    instructions.bind(3, instruction.function);
    insert(instructions, instruction.address, instruction.executions);
  }
  if (is_new) version_as_begun_ = pragma("data_version");
  transaction.commit();
}

void Store::add_model_tables() {
  if (header_.model.has_pairs()) database_->exec(schema::pair_tables);
  if (!header_.model.is_memory()) return;
  database_->exec(schema::memory_tables);
  Spans all;
  for (const Part& part : header_.parts) all = all.united(part.locations);
  SQLite::Statement ranges(*database_, "INSERT INTO memory_ranges VALUES (?, ?)");
  for (const Span& span : all) insert(ranges, span.first, span.count());
}

void Store::add_second_tables(const Preamble& preamble) {
  if (format_ < 2) database_->exec(schema::second_tables);
  format_ = schema::version;
  database_->exec(fmt::format("PRAGMA user_version = {}", format_));
  SQLite::Statement campaign(*database_, "UPDATE campaign SET header = ?");
  campaign.bind(1, to_json(header_));
  campaign.exec();

  // The first file's contents are in `campaign`, where format 1 has them.
  SQLite::Statement files(*database_, "REPLACE INTO files VALUES (?, ?, ?, ?)");
  for (size_t number = 0; const binary::ProgramFile& file : preamble.files) {
    files.clearBindings();
    files.bind(2, file.path);
    if (file.base) files.bind(3, static_cast<int64_t>(*file.base));
    if (number != 0) bind_bytes(files, 4, file.contents);
    insert(files, number++);
  }
  SQLite::Statement endings(*database_, "INSERT INTO endings(number, is_usual, name) VALUES (?, ?, ?)");
  for (const auto& [number, name] : header_.endings) {
    endings.bind(3, name);
    insert(endings, number, number == header_.fault_free->ending);
  }
  if (header_.horizon) {
    SQLite::Statement horizon(*database_, "UPDATE endings SET usual_before = ? WHERE number = ?");
    insert(horizon, header_.horizon->first_uncut_step, header_.horizon->ending);
  }
}

void Store::append(const SegmentResults& segment) {
  // A sample has so few rows that reading them back is quicker.
  if (segment.number == 0 && !header_.sample && !header_.model.has_pairs() &&
      header_.steps <= RunningCounts::most_steps) {
    header_.model.is_memory() ? void(memory_counts_.emplace())
                              : void(counts_.emplace(header_.registers.size(), header_.steps));
  }
  if (counts_) counts_->add(segment);
  if (memory_counts_) {
    for (const Interval& interval : segment.intervals) memory_counts_->add(interval);
    for (const StepRow& row : segment.steps) memory_counts_->add(row);
  }
  header_.model.has_pairs() ? waiting_pairs_.push_back(segment) : batch_.add(segment, header_.registers);
  if (segment.number + 1 == header_.segment_count() || batch_.bytes() >= largest_batch ||
      std::chrono::steady_clock::now() - stored_at_ >= longest_wait) {
    flush();
  }
}

void Store::flush() {
  if (batch_.is_empty() && waiting_pairs_.empty()) return;
  guarded([&] {
    if (!waiting_pairs_.empty()) {
      SQLite::Transaction transaction(*database_);
      insert_pairs(*database_, waiting_pairs_);
      return transaction.commit();
    }
    // Another process may have added something of its own, such as an index. And loading copies the program
    // too, which pays only if that is not much larger than the rows.
    const bool loads =
        version_as_begun_ == pragma("data_version") &&
        static_cast<size_t>(pragma("page_count")) <= 32 + 4 * batch_.bytes() / schema::page_size;
    loads ? batch_.load_into(*database_) : batch_.insert_into(*database_);
  });
  batch_ = {};
  waiting_pairs_.clear();
  version_as_begun_.reset();
  stored_at_ = std::chrono::steady_clock::now();
}

std::optional<Counts> Store::appended_counts() const {
  if (memory_counts_ && is_finished()) return memory_counts_->total(header_, header_.shard.count == 1);
  return counts_ && is_finished() ? std::optional(counts_->total()) : std::nullopt;
}

void Store::absorb(const Store& other) {
  version_as_begun_.reset();
  guarded([&] {
    SQLite::Transaction transaction(*database_);
    const auto copy = [&](const char* select, const char* upsert, int columns) {
      SQLite::Statement from = other.guarded([&] { return SQLite::Statement(*other.database_, select); });
      SQLite::Statement to(*database_, upsert);
      while (other.guarded([&] { return from.executeStep(); })) {
        for (int column = 0; column < columns; ++column)
          to.bind(column + 1, from.getColumn(column).getInt64());
        insert(to);
      }
    };
    // Parts may be cut into segments in other ways.
    const std::string segments =
        fmt::format("SELECT min(number, {}), runs FROM segments", header_.segment_count() - 1);
    SQLite::Statement all(*database_, "INSERT OR IGNORE INTO segments VALUES (?, 0)");
    for (uint64_t number = 0; number < header_.segment_count(); ++number) insert(all, number);
    copy(segments.c_str(),
         "INSERT INTO segments VALUES (?, ?) ON CONFLICT DO UPDATE SET runs = runs + excluded.runs", 2);
    copy("SELECT * FROM steps", "INSERT OR IGNORE INTO steps VALUES (?, ?)", 2);
    copy("SELECT * FROM intervals",
         "INSERT INTO intervals VALUES (?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET "
         "benign = benign | excluded.benign, sdc = sdc | excluded.sdc, trap = trap | excluded.trap, "
         "hang = hang | excluded.hang, detected = detected | excluded.detected",
         8);
    if (other.format_ >= 2)
      copy("SELECT * FROM other_endings",
           "INSERT INTO other_endings VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE SET bits = bits | "
           "excluded.bits",
           4);
    if (header_.model.has_pairs()) copy_pairs(*other.database_, *database_);
    transaction.commit();
  });
}

}  // namespace bec::results
