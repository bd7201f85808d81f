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
  struct Chunk {
    Chunk* next;
    size_t used;
    std::array<uint64_t, 2046> words;
  };
  struct List {
    Chunk* first = nullptr;
    Chunk* last = nullptr;
  };

  Chunk* new_chunk();

  size_t chunk_count_;
  ZeroedArray<Chunk> chunks_;
  size_t chunks_begun_ = 0;
  Chunk* unused_ = nullptr;
  absl::btree_map<Place, List> lists_;
  Place latest_place_;
  Chunk* latest_ = nullptr;  // The last one there.
  List taken_;
  std::vector<SuspendedRun*> taken_runs_;
};

}  // namespace bec::machine
