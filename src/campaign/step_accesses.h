#pragma once

#include "campaign/segment.h"

namespace bec::campaign {

/// All that one step reads and writes.
struct StepAccesses {
  uint64_t read = 0;  ///< The registers whose value before the step matters, by bit.
  uint64_t written = 0;
  bool has_undeclared_uses = false;
  unsigned instruction_size = 0;
  std::span<const StorageAccess> storage;  ///< In order.

  static StepAccesses of(const machine::Step& step, std::span<const StorageAccess> storage);
};

/// Goes through the steps of a segment. What ending the run reads counts for its last step.
class SegmentSteps {
 public:
  explicit SegmentSteps(const Segment& segment) : segment_(segment) {}

  /// Moves to the first step, and then to each further one. Returns whether there is one.
  bool advance();

  uint64_t step() const { return segment_.start.step + segment_.operations[first_].step; }
  uint32_t first_operation() const { return first_; }
  uint32_t end_operation() const { return end_; }
  const StepAccesses& accesses() const { return accesses_; }

 private:
  const Segment& segment_;
  uint32_t first_ = 0;
  uint32_t end_ = 0;
  size_t next_access_ = 0;
  StepAccesses accesses_;
};

/// Collects the accesses to storage of a run's steps.
class AccessLog final : public machine::StorageObserver {
 public:
  void accessed(Use use, machine::Offset offset, uint32_t length) override {
    accesses.push_back({0, use, offset, length});
  }

  std::vector<StorageAccess> accesses;
};

}  // namespace bec::campaign
