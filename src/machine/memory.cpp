#include "machine/memory.h"

namespace bec::machine {

// One more page lets `read` fetch eight bytes at any offset.
Memory::Memory(Offset size)
    : bytes_((size / page_size + 2) * size_t{page_size}), is_dirty_(size / page_size + 2) {}

Memory::Snapshot Memory::snapshot() {
  if (dirty_.empty()) return base_;
  auto pages = std::make_shared<Pages>(*base_);
  for (const uint32_t page : dirty_) {
    auto copy = std::make_shared<Page>();
    std::memcpy(copy->data(), &bytes_[page * page_size], page_size);
    (*pages)[page] = std::move(copy);
    is_dirty_[page] = false;
  }
  dirty_.clear();
  return base_ = std::move(pages);
}

void Memory::restore(const Snapshot& snapshot) {
  if (snapshot != base_) {
    for (const auto& [page, contents] : *base_) {
      const auto wanted = snapshot->find(page);
      if (wanted == snapshot->end() || wanted->second != contents) touch(page);
    }
    for (const auto& [page, contents] : *snapshot) {
      if (!base_->contains(page)) touch(page);
    }
    base_ = snapshot;
  }
  for (const uint32_t page : dirty_) {
    if (const auto wanted = base_->find(page); wanted != base_->end()) {
      std::memcpy(&bytes_[page * page_size], wanted->second->data(), page_size);
    } else {
      std::memset(&bytes_[page * page_size], 0, page_size);
    }
    is_dirty_[page] = false;
  }
  dirty_.clear();
}

}  // namespace bec::machine
