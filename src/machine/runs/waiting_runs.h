#pragma once

#include <absl/container/btree_map.h>

#include <optional>
#include <vector>

#include "machine/runs/suspended_run.h"

namespace bec::machine {

/// The suspended runs, by the step of the fault-free run where they wait and the level of the checkpoint that
/// they go to next. They lie in chunks that are used again and again, since fresh memory costs page faults.
class WaitingRuns {
 public:
  struct Place {
    uint64_t step = 0;
    unsigned level = 0;

    auto operator<=>(const Place&) const = default;
  };

  explicit WaitingRuns(size_t most_bytes);

  /// Returns its copy, or null if there is no room for that.
  SuspendedRun* add(Place place, const SuspendedRun& run);

  std::optional<Place> earliest() const {
    return lists_.empty() ? std::nullopt : std::optional(lists_.begin()->first);
  }
  /// In the order in which they were added. They last until the next call.
  std::vector<SuspendedRun*>& take_earliest();

 private:
  /// Its words follow it.
  struct Chunk {
    Chunk* next = nullptr;
    uint32_t used = 0;
    uint32_t size_class = 0;

    uint64_t* words() { return reinterpret_cast<uint64_t*>(this + 1); }
  };
  /// Most lists have only a run or two, and start with a small chunk.
  static constexpr std::array<size_t, 3> capacities = {62, 510, 2046};
  struct List {
    Chunk* first = nullptr;
    Chunk* last = nullptr;
  };

  Chunk* new_chunk(size_t words, const Chunk* previous);

  size_t word_count_;
  ZeroedArray<uint64_t> words_;
  size_t words_used_ = 0;
  std::array<Chunk*, capacities.size()> unused_{};
  absl::btree_map<Place, List> lists_;
  Place latest_place_;
  Chunk* latest_ = nullptr;  // The last one there.
  List taken_;
  std::vector<SuspendedRun*> taken_runs_;
};

}  // namespace bec::machine
