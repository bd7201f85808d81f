#pragma once

#include <absl/container/flat_hash_map.h>

#include <vector>

#include "machine/lanes/lane_memory.h"

namespace bec::machine::lanes {

/// Every stack of pending calls as one number, so that lanes can be grouped by it.
class CallTree {
 public:
  using Node = uint32_t;
  static constexpr Node root = 0;
  /// For lanes that have left the graph. Their calls no longer matter, and without them more can meet.
  static constexpr Node untracked = 1;

  CallTree() { clear(); }

  void clear() {
    frames_.assign({{}, {.caller = untracked}});
    children_.clear();
  }

  Node call(Node caller, uint64_t resumes_at) {
    if (caller == untracked) return untracked;
    const Node recent = frames_[caller].recent_child;
    if (recent != root && frames_[recent].resumes_at == resumes_at) return recent;
    const auto [child, is_new] = children_.emplace(std::pair(caller, resumes_at), frames_.size());
    if (is_new) {
      if (frames_.size() == most_frames) throw OutOfRoom();
      frames_.push_back({resumes_at, caller, frames_[caller].depth + 1});
    }
    return frames_[caller].recent_child = child->second;
  }

  Node caller(Node node) const { return frames_[node].caller; }
  uint32_t depth(Node node) const { return frames_[node].depth; }
  bool resumes_at(Node node, uint64_t pc) const { return node > untracked && frames_[node].resumes_at == pc; }

 private:
  static constexpr size_t most_frames = size_t{1} << 20;

  struct Frame {
    uint64_t resumes_at = 0;
    Node caller = root;
    uint32_t depth = 0;
    Node recent_child = root;
  };

  std::vector<Frame> frames_;
  absl::flat_hash_map<std::pair<Node, uint64_t>, Node> children_;
};

}  // namespace bec::machine::lanes
