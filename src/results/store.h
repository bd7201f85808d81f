#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "binary/program_file.h"
#include "results/batch.h"
#include "results/header.h"
#include "results/memory_counts.h"
#include "results/writer_lock.h"

namespace bec::results {

struct InstructionRow {
  uint64_t address = 0;
  std::string function;  ///< Empty if no symbol covers it.
  uint64_t executions = 0;
};

/// What a result file holds besides outcomes.
struct Preamble {
  Header header;
  std::vector<binary::ProgramFile> files;
  std::vector<InstructionRow> instructions;
};

/// A result file. Every failure is an InputError that names the file and the cause.
class Store {
 public:
  /// Sees the results as they are now, even while a campaign adds to them.
  static Store open(const std::string& path);

  /// Nothing if there is no file, or its writer was killed before it had stored anything.
  static std::optional<Store> open_if_begun(const std::string& path);

  /// Begins a file, or resumes one with the same header. Anything else at `path` is replaced with `force`
  /// and refused without. Other writers are kept out for as long as the store lives; readers are not.
  static Store open_to_write(const std::string& path, const Preamble& preamble, bool force);

  Store(Store&&) noexcept;
  ~Store();

  const std::string& path() const { return path_; }
  const Header& header() const { return header_; }
  std::vector<binary::ProgramFile> files() const;
  std::vector<InstructionRow> instructions() const;

  /// Segments are stored in order, so these are the first ones.
  uint64_t stored_segments() const;
  bool is_finished() const { return stored_segments() == header_.segment_count(); }
  uint64_t runs() const;

  /// How many faults from this step on end at each place other than that of the fault-free run. No interval
  /// may reach across the step.
  std::map<machine::Ending, uint64_t> count_other_endings(uint64_t first_step = 0) const;
  /// The outcomes of all faults from such a step on.
  Tally count_from(uint64_t first_step) const;

  /// Segments wait for one another, and are stored together: after the last one, and whenever a second has
  /// passed.
  void append(const SegmentResults& segment);
  /// Stores the segments that are waiting.
  void flush();

  /// The counts of a whole campaign that this store has appended, if it has kept them.
  std::optional<Counts> appended_counts() const;

  /// Adds the results of a finished shard or part of the same campaign.
  void absorb(const Store& other);

  /// Those of the header. For finished results that do not list them, they are read from the rows.
  std::vector<Part> parts() const;

  /// By location and then by step. Masks are as for `for_each_step`.
  void for_each_interval(const std::function<void(const Interval&)>& visit) const;
  /// In order.
  void for_each_step_row(const std::function<void(const StepRow&)>& visit) const;
  /// Of a campaign on pairs: all but its second faults.
  PairResults pairs(bool with_joint_failures) const;

  /// Visits the steps in order, each with the interval of every register that covers it, or null. `changed`
  /// has a bit for each register whose entry differs from the one at the step visited before. Masks
  /// have the bits at the places that users know, unlike those that are appended.
  using StepVisitor = std::function<void(const StepRow&, std::span<const Interval* const>, uint64_t changed)>;
  void for_each_step(const StepVisitor& visit) const;

 private:
  Store(std::string path, int flags);
  bool is_blank() const;
  void read_header();
  void create(const Preamble& preamble);
  void resume(const Preamble& preamble);
  void add_second_tables(const Preamble& preamble);
  void add_model_tables();
  void take_snapshot();
  int64_t pragma(const char* name) const;
  template <typename Action>
  auto guarded(Action action) const;

  std::string path_;
  std::unique_ptr<WriterLock> lock_;  // It must outlive the connection.
  std::unique_ptr<SQLite::Database> database_;
  int format_ = 0;
  Header header_;

  Batch batch_;
  std::chrono::steady_clock::time_point stored_at_ = std::chrono::steady_clock::now();
  std::optional<int64_t> version_as_begun_;  // SQLite's `data_version`, until the file gets its first rows.
  std::optional<RunningCounts> counts_;
  std::optional<MemoryCounts> memory_counts_;
  std::vector<SegmentResults> waiting_pairs_;
};

}  // namespace bec::results
