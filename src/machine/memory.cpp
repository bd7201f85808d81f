#include "machine/memory.h"

namespace bec::machine {
namespace {

// One more page lets `read` fetch eight bytes at any offset.
size_t padded(Offset size) { return (size / Memory::page_size + 2) * size_t{Memory::page_size}; }

size_t room_for_states(Offset size) { return (padded(size) / Memory::line_size / 64 + 1) * 64; }

}  // namespace

Memory::Memory(Offset size)
    : mapping_(room_for_states(size) + padded(size)), bytes_(mapping_.data() + room_for_states(size)) {}

void Memory::touch_anew(uint32_t line) {
  uint8_t& state = mapping_[line];
  if ((state & dirty) == 0) dirty_.push_back(line);
  if ((state & watched) != 0 && (disturbed_.empty() || disturbed_.back() != line)) disturbed_.push_back(line);
  state |= dirty;
}

void Memory::forget_dirty_lines(size_t kept) {
  for (; dirty_.size() > kept; dirty_.pop_back()) mapping_[dirty_.back()] &= ~dirty;
}

Memory::Snapshot Memory::snapshot() {
  if (dirty_.empty()) return base_;
  auto pages = std::make_shared<Pages>(*base_);
  for (const uint32_t line : dirty_) {
    if ((mapping_[line] & dirty) == 0) continue;
    const size_t page = line / lines_per_page;
    auto copy = std::make_shared<Page>();
    std::memcpy(copy->data(), bytes_ + page * page_size, page_size);
    (*pages)[page] = std::move(copy);
    for (uint8_t& state : std::span(&mapping_[page * lines_per_page], lines_per_page)) state &= ~dirty;
  }
  dirty_.clear();
  return base_ = std::move(pages);
}

void Memory::restore(const Snapshot& snapshot) {
  const auto touch_page = [&](uint32_t page) {
    for (uint32_t line = 0; line < lines_per_page; ++line) touch(page * lines_per_page + line);
  };
  if (snapshot != base_) {
    for (const auto& [page, contents] : *base_) {
      const auto wanted = snapshot->find(page);
      if (wanted == snapshot->end() || wanted->second != contents) touch_page(page);
    }
    for (const auto& [page, contents] : *snapshot) {
      if (!base_->contains(page)) touch_page(page);
    }
    base_ = snapshot;
  }
  for (const uint32_t line : dirty_) {
    if ((mapping_[line] & watched) != 0) disturbed_.push_back(line);
    uint8_t* bytes = bytes_ + size_t{line} * line_size;
    if (const auto wanted = base_->find(line / lines_per_page); wanted != base_->end()) {
      std::memcpy(bytes, wanted->second->data() + size_t{line % lines_per_page} * line_size, line_size);
    } else {
      std::memset(bytes, 0, line_size);
    }
  }
  forget_dirty_lines(0);
}

}  // namespace bec::machine
