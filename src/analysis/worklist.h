#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "bits/word.h"

namespace bec::analysis {

enum class Direction : uint8_t { Forward, Backward };

/// The solver of every data-flow problem here. It visits nodes in loop order, or against it, so that a loop
/// is stable before what follows it is looked at.
class Worklist {
 public:
  /// `position` gives each node's place in the loop order, and must outlive the list.
  Worklist(const std::vector<uint32_t>& position, Direction direction)
      : position_(position),
        direction_(direction),
        node_of_(position.size()),
        waiting_(position.size() / 64 + 1),
        occupied_(waiting_.size() / 64 + 1) {
    for (uint32_t node = 0; node < position.size(); ++node) node_of_[rank_of(node)] = node;
  }

  void push(uint32_t node) {
    const uint32_t rank = rank_of(node);
    waiting_[rank / 64] |= bits::bit(rank % 64);
    occupied_[rank / 64 / 64] |= bits::bit(rank / 64 % 64);
  }

  /// Defers a node until the others are stable, so that a callee sees the changes of all its callers at once,
  /// or a caller those of all its callees.
  void push_later(uint32_t node) { later_.push_back(node); }

  void push_all() {
    for (uint32_t node = 0; node < position_.size(); ++node) push(node);
  }

  /// Calls `visit`, which pushes the nodes that its changes affect, until none is left.
  template <typename Visit>
  void solve(Visit&& visit) {
    for (std::optional<uint32_t> node = pop(); node;) {
      visit(*node);
      node = pop();
      if (node) continue;
      for (const uint32_t held : std::exchange(later_, {})) push(held);
      node = pop();
    }
  }

 private:
  /// The waiting node of the lowest rank is visited next.
  uint32_t rank_of(uint32_t node) const {
    return direction_ == Direction::Forward ? position_[node] : position_.size() - 1 - position_[node];
  }

  std::optional<uint32_t> pop() {
    const auto group = std::ranges::find_if(occupied_, [](uint64_t words) { return words != 0; });
    if (group == occupied_.end()) return std::nullopt;
    const size_t word = (group - occupied_.begin()) * 64 + std::countr_zero(*group);
    const size_t rank = word * 64 + std::countr_zero(waiting_[word]);
    waiting_[word] &= waiting_[word] - 1;
    if (waiting_[word] == 0) *group &= *group - 1;
    return node_of_[rank];
  }

  const std::vector<uint32_t>& position_;
  Direction direction_;
  std::vector<uint32_t> node_of_;   ///< By rank.
  std::vector<uint64_t> waiting_;   ///< A bit for each rank.
  std::vector<uint64_t> occupied_;  ///< A bit for each word of `waiting_` that is not zero.
  std::vector<uint32_t> later_;
};

}  // namespace bec::analysis
