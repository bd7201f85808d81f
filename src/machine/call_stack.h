#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

namespace bec::machine {

/// Where the calls that have not returned will resume. Generated code moves `top` by itself.
class CallStack {
 public:
  /// It lies below the first call, and is no instruction's address.
  static constexpr uint64_t bottom = ~uint64_t{0};

  struct Pointers {
    uint64_t* top = nullptr;    ///< At the latest call, or else at `bottom`.
    uint64_t* limit = nullptr;  ///< The highest that `top` may be.
  };

  explicit CallStack(Pointers& pointers) : pointers_(pointers) { make_room(64, 0); }
  CallStack(const CallStack&) = delete;

  /// The latest last.
  std::span<const uint64_t> entries() const { return {&words_[1], depth()}; }
  bool resumes_at(uint64_t address) const { return depth() != 0 && *pointers_.top == address; }

  void push(uint64_t address) {
    if (pointers_.top == pointers_.limit) make_room(2 * words_.size(), depth());
    *++pointers_.top = address;
  }
  void pop() { pointers_.top -= depth() != 0 ? 1 : 0; }

  void assign(std::span<const uint64_t> entries) {
    if (entries.size() >= words_.size()) make_room(2 * entries.size(), 0);
    for (size_t index = 0; index < entries.size(); ++index) words_[index + 1] = entries[index];
    pointers_.top = &words_[entries.size()];
  }

 private:
  size_t depth() const { return pointers_.top - words_.data(); }

  void make_room(size_t size, size_t depth) {
    words_.resize(size, bottom);
    pointers_ = {&words_[depth], &words_.back()};
  }

  Pointers& pointers_;
  std::vector<uint64_t> words_;
};

}  // namespace bec::machine
