#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

/// Orders instructions so that the fewest bits are exposed for the fewest steps.
namespace bec::schedule {

using NodeId = uint32_t;
using ValueId = uint32_t;
using Order = std::vector<NodeId>;

/// A register file. Values in different banks do not compete for registers. Flags are never allocated, so
/// their dependences alone keep their values apart.
enum class Bank : uint8_t { Integer, Float, Flags };
inline constexpr size_t bank_count = 3;
using RegisterCounts = std::array<int32_t, bank_count>;
inline constexpr int32_t no_limit = std::numeric_limits<int32_t>::max() / 2;

/// What a register holds from one write to the next.
struct Value {
  Bank bank = Bank::Integer;
  uint64_t exposed_at_end = 0;  ///< The bits in which a flip can matter after the region.
};

struct Use {
  ValueId value = 0;
  uint64_t bits = 0;        ///< The bits in which a flip can matter through this use.
  bool throughout = false;  ///< Needed during all of the node's steps, as by a loop, not just at its start.
};

/// A step, or a gap: branches and loops that stay as they are while steps move past them.
struct Node {
  int64_t steps = 1;
  bool is_gap = false;
  std::vector<NodeId> predecessors;  ///< Each has a lower number than this node.
  std::vector<Use> uses;             ///< Each is of a different value.
  std::vector<ValueId> definitions;
  RegisterCounts register_limit = {no_limit, no_limit};
};

/// A dependence graph whose nodes are numbered in the order in which they were given.
struct SchedulingRegion {
  std::vector<Node> nodes;
  std::vector<Value> values;

  Order given_order() const;
};

/// What is live at one point.
struct Pressure {
  int32_t bits = 0;
  RegisterCounts registers = {};

  Pressure& operator+=(const Pressure& other) {
    bits += other.bits;
    for (size_t bank = 0; bank < bank_count; ++bank) registers[bank] += other.registers[bank];
    return *this;
  }

  /// How many registers are live beyond `limit`.
  int32_t excess(const RegisterCounts& limit) const {
    int32_t sum = 0;
    for (size_t bank = 0; bank < bank_count; ++bank) sum += std::max(0, registers[bank] - limit[bank]);
    return sum;
  }
};

/// Follows the exposed bits of every value from the end of a region towards its start.
class BackwardWalk {
 public:
  explicit BackwardWalk(const SchedulingRegion& region);

  /// Moves to just before `node`, and returns the pressure during its steps.
  Pressure pass(const Node& node);

  const Pressure& pressure() const { return pressure_; }
  uint64_t exposed(ValueId value) const { return values_[value].exposed; }
  bool is_live(ValueId value) const { return values_[value].live; }

 private:
  struct State {
    uint64_t exposed = 0;
    Bank bank = Bank::Integer;
    bool live = false;
  };

  void expose(ValueId value, uint64_t bits);

  std::vector<State> values_;
  Pressure pressure_;
};

/// A lower rating is better. Registers over the limit count first, and the surface only breaks ties.
struct Rating {
  int64_t excess_registers = 0;
  int64_t surface = 0;

  auto operator<=>(const Rating&) const = default;
};

/// Rates `nodes`. `walk` must be at their end, and is moved to their start.
Rating rate(const SchedulingRegion& region, std::span<const NodeId> nodes, BackwardWalk& walk);
Rating rate(const SchedulingRegion& region, const Order& order);

/// Allows no more live registers than the given order has at its peak, nor more across any gap, so that a
/// new order gives the register allocator no new reason to spill.
void limit_registers(SchedulingRegion& region);

}  // namespace bec::schedule
