#pragma once

#include <cstdint>
#include <queue>
#include <utility>
#include <vector>

namespace bec::analysis {

enum class Direction : uint8_t { Forward, Backward };

/// The solver of every data-flow problem here. It visits nodes in loop order, or against it, so that a loop
/// is stable before what follows it is looked at.
class Worklist {
 public:
  /// `position` gives each node's place in the loop order, and must outlive the list.
  Worklist(const std::vector<uint32_t>& position, Direction direction)
      : position_(position), direction_(direction), waiting_(position.size()) {}

  void push(uint32_t node) {
    if (waiting_[node]) return;
    waiting_[node] = true;
    enqueue(node);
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
    while (!queue_.empty()) {
      const auto node = static_cast<uint32_t>(queue_.top());
      queue_.pop();
      waiting_[node] = false;
      visit(node);
      if (!queue_.empty()) continue;
      for (const uint32_t held : std::exchange(later_, {})) push(held);
    }
  }

 private:
  void enqueue(uint32_t node) {
    const uint32_t urgency = direction_ == Direction::Backward ? position_[node] : ~position_[node];
    queue_.push(uint64_t{urgency} << 32 | node);
  }

  const std::vector<uint32_t>& position_;
  Direction direction_;
  std::vector<bool> waiting_;
  std::priority_queue<uint64_t> queue_;
  std::vector<uint32_t> later_;
};

}  // namespace bec::analysis
