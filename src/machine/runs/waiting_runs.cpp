#include "machine/runs/waiting_runs.h"

namespace bec::machine {
namespace {

constexpr size_t words_per_head = sizeof(SuspendedRun) / sizeof(uint64_t);

}  // namespace

WaitingRuns::WaitingRuns(size_t most_bytes)
    : chunk_count_(most_bytes / sizeof(Chunk)), chunks_(chunk_count_ + 1) {
  chunks_.prefer_huge_pages();
}

WaitingRuns::Chunk* WaitingRuns::new_chunk() {
  if (unused_ == nullptr && chunks_begun_ == chunk_count_) return nullptr;
  Chunk* chunk = unused_ != nullptr ? std::exchange(unused_, unused_->next) : &chunks_[chunks_begun_++];
  chunk->next = nullptr;
  chunk->used = 0;
  return chunk;
}

SuspendedRun* WaitingRuns::add(Place place, const SuspendedRun& run) {
  const size_t size = words_per_head + run.size();
  constexpr size_t capacity = std::tuple_size_v<decltype(Chunk::words)>;
  if (latest_ == nullptr || place != latest_place_) {
    const auto found = lists_.find(latest_place_ = place);
    latest_ = found != lists_.end() ? found->second.last : nullptr;
  }
  Chunk* chunk = latest_;
  if (chunk == nullptr || chunk->used + size > capacity) {
    chunk = size <= capacity ? new_chunk() : nullptr;
    if (chunk == nullptr) return nullptr;
    List& list = lists_[place];
    (list.last != nullptr ? list.last->next : list.first) = chunk;
    list.last = latest_ = chunk;
  }
  uint64_t* words = &chunk->words[std::exchange(chunk->used, chunk->used + size)];
  auto* copy = new (words) SuspendedRun(run);
  copy->data = words + words_per_head;
  std::copy_n(run.data, size - words_per_head, copy->data);
  return copy;
}

std::vector<SuspendedRun*>& WaitingRuns::take_earliest() {
  if (taken_.last != nullptr) taken_.last->next = std::exchange(unused_, taken_.first);
  taken_ = lists_.begin()->second;
  lists_.erase(lists_.begin());
  latest_ = nullptr;
  taken_runs_.clear();
  for (Chunk* chunk = taken_.first; chunk != nullptr; chunk = chunk->next) {
    for (size_t place = 0; place < chunk->used; place += words_per_head + taken_runs_.back()->size())
      taken_runs_.push_back(std::launder(reinterpret_cast<SuspendedRun*>(&chunk->words[place])));
  }
  return taken_runs_;
}

}  // namespace bec::machine
