#include "machine/runs/waiting_runs.h"

namespace bec::machine {
namespace {

constexpr size_t words_per_head = sizeof(SuspendedRun) / sizeof(uint64_t);

}  // namespace

WaitingRuns::WaitingRuns(size_t most_bytes)
    : word_count_(most_bytes / sizeof(uint64_t)), words_(word_count_ + 1) {
  words_.prefer_huge_pages();
}

WaitingRuns::Chunk* WaitingRuns::new_chunk(size_t words, const Chunk* previous) {
  auto size_class = static_cast<uint32_t>(std::ranges::lower_bound(capacities, words) - capacities.begin());
  if (size_class == capacities.size()) return nullptr;
  if (previous != nullptr)
    size_class = std::clamp<uint32_t>(previous->size_class + 1, size_class, capacities.size() - 1);
  void* place = unused_[size_class];
  if (place != nullptr) {
    unused_[size_class] = unused_[size_class]->next;
  } else {
    const size_t size = sizeof(Chunk) / sizeof(uint64_t) + capacities[size_class];
    if (words_used_ + size > word_count_) return nullptr;
    place = &words_[std::exchange(words_used_, words_used_ + size)];
  }
  return new (place) Chunk{.size_class = size_class};
}

SuspendedRun* WaitingRuns::add(Place place, const SuspendedRun& run) {
  const size_t size = words_per_head + run.size();
  if (latest_ == nullptr || place != latest_place_) {
    const auto found = lists_.find(latest_place_ = place);
    latest_ = found != lists_.end() ? found->second.last : nullptr;
  }
  Chunk* chunk = latest_;
  if (chunk == nullptr || chunk->used + size > capacities[chunk->size_class]) {
    chunk = new_chunk(size, chunk);
    if (chunk == nullptr) return nullptr;
    List& list = lists_[place];
    (list.last != nullptr ? list.last->next : list.first) = chunk;
    list.last = latest_ = chunk;
  }
  uint64_t* words = chunk->words() + std::exchange(chunk->used, chunk->used + size);
  auto* copy = new (words) SuspendedRun(run);
  copy->data = words + words_per_head;
  std::copy_n(run.data, size - words_per_head, copy->data);
  return copy;
}

std::vector<SuspendedRun*>& WaitingRuns::take_earliest() {
  while (taken_.first != nullptr) {
    Chunk* chunk = std::exchange(taken_.first, taken_.first->next);
    chunk->next = std::exchange(unused_[chunk->size_class], chunk);
  }
  taken_ = lists_.begin()->second;
  lists_.erase(lists_.begin());
  latest_ = nullptr;
  taken_runs_.clear();
  for (Chunk* chunk = taken_.first; chunk != nullptr; chunk = chunk->next) {
    for (size_t place = 0; place < chunk->used; place += words_per_head + taken_runs_.back()->size())
      taken_runs_.push_back(std::launder(reinterpret_cast<SuspendedRun*>(chunk->words() + place)));
  }
  return taken_runs_;
}

}  // namespace bec::machine
