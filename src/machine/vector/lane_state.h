#pragma once

#include "machine/vector/lane_layout.h"

namespace bec::machine {

inline constexpr unsigned lane_count = 64;
using LaneMask = uint64_t;

/// One 32-bit value for each lane.
struct alignas(64) Row {
  std::array<uint32_t, lane_count> lanes;

  uint32_t& operator[](unsigned lane) { return lanes[lane]; }
  uint32_t operator[](unsigned lane) const { return lanes[lane]; }

  /// The lanes that differ from the first in any of these bits.
  LaneMask differing(uint32_t bits = ~uint32_t{0}) const;
  void fill(uint32_t value);
};

/// All that vector code works on but storage.
struct LaneFrame {
  static constexpr size_t widest_vector = 64;
  static constexpr size_t spill_count = 512;

  std::array<Row, fast_registers> registers;
  Row extra_steps;  ///< What each lane has taken in predicated code, beyond the shortest way through that.
  Row decision;     ///< Tells where each lane goes after the latest block.
  Row scattered_addresses;  ///< In the vectors of `scattered`, those of an access that was expected to agree.
  std::array<Row, 3> arguments;  ///< Of routines, in their first vectors.
  LaneMask failed = 0;     ///< They have made an access that is out of reach, so their state has no meaning.
  LaneMask scattered = 0;  ///< The first lane of each such vector.
  alignas(widest_vector) std::array<std::array<uint8_t, widest_vector>, spill_count> spills;
};

/// The registers and storage of all lanes. Between two batches, every row holds what `reset` has put there.
class LaneState {
 public:
  explicit LaneState(const LaneLayout& layout);

  LaneFrame& frame() { return *frame_; }
  const LaneFrame& frame() const { return *frame_; }
  /// From the frame. Vector code sets a row's byte in the first to 1 as it writes the row.
  int32_t written_map_distance() const {
    return static_cast<int32_t>(written_ - reinterpret_cast<uint8_t*>(frame_));
  }
  int32_t rows_distance() const {
    return static_cast<int32_t>(reinterpret_cast<uint8_t*>(rows_) - reinterpret_cast<uint8_t*>(frame_));
  }

  /// Gives all lanes this storage.
  void reset(const Memory& memory);
  void revert();

  const Row& row(uint32_t number) const { return rows_[number]; }
  Row& row_to_write(uint32_t number) {
    written_[number] = 1;
    return rows_[number];
  }

  struct VaryingRow {
    uint32_t number;
    Offset offset;
    LaneMask differing;
  };
  /// All in which a lane differs from the first, and perhaps others.
  std::span<const VaryingRow> varying_rows();
  /// `varying_rows` must be up to date.
  void copy_lane(unsigned from, unsigned to);

 private:
  struct RowInfo {
    Offset offset = 0;
    uint32_t first_value = 0;
    uint32_t place_among_varying = 0;  // One more than its index.
    bool is_touched = false;
  };

  template <typename Visit>
  void take_written_rows(Visit visit);

  const LaneLayout& layout_;
  ZeroedArray<uint8_t> mapping_;
  LaneFrame* frame_;
  uint8_t* written_;
  Row* rows_;
  std::vector<RowInfo> infos_;
  std::vector<uint32_t> touched_;
  std::vector<VaryingRow> varying_;
};

}  // namespace bec::machine
