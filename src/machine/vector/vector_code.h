#pragma once

#include <absl/container/node_hash_map.h>

#include <memory>

#include "machine/simd_targets.h"
#include "machine/vector/lane_state.h"
#include "machine/vector/vector_block.h"

namespace bec::machine {

/// What vector code has seen of one load or store, and how it is to be compiled.
struct AccessProfile {
  bool is_scattered = false;  ///< Lanes often have addresses of their own.
  uint32_t address = 0;       ///< A likely one.
  /// Generated code keeps these: how often it was not as expected, how often for having several addresses,
  /// and one address from the latest time.
  uint32_t surprises = 0;
  uint32_t scatterings = 0;
  uint32_t surprising_address = 0;
};
using AccessProfiles = absl::node_hash_map<const Operation*, AccessProfile>;

/// Generated code that takes all lanes through the same blocks. They must agree on each decision for it to go
/// on.
class VectorCode {
 public:
  struct Stop {
    uint32_t block = 0;  ///< The last one that it has completed.
    uint32_t steps = 0;  ///< Without the extra ones.
  };

  virtual ~VectorCode() = default;

  /// The lanes in one vector.
  virtual unsigned width() const = 0;
  /// Runs the first `lanes` lanes, rounded up to whole vectors, until the first has taken `steps` steps. It
  /// stops sooner if a lane fails or is scattered.
  virtual Stop run(uint32_t block, unsigned lanes, uint32_t steps) = 0;
};

struct VectorProgram {
  std::span<const VectorBlock> blocks;
  std::span<uint64_t> executions;  ///< By block. Generated code counts them.
  const LaneLayout& layout;
  LaneState& state;
  const uint8_t* shared_storage;
  AccessProfiles& profiles;
};

/// Null if this host cannot run the code, or a block is too intricate.
std::unique_ptr<VectorCode> compile_vector(const VectorProgram& program, CodeKind kind);

}  // namespace bec::machine
