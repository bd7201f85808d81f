#pragma once

#include "machine/x86/vector_access_routines.h"
#include "machine/x86/vector_registers.h"

namespace bec::machine::x86 {

/// Emits the loads and stores of one block. No address is used before it has been found to lie in a range of
/// the layout. Accesses from one base share that test, and the test of whether the lanes agree on it.
class VectorAccesses {
 public:
  VectorAccesses(VectorAssembler& assembler, VectorRegisters& registers, VectorAccessRoutines& routines,
                 const VectorProgram& program, const VectorBlock& block);

  void emit(NodeId id);
  /// After a call, which overwrites the general registers.
  void forget_tests() { tested_.fill(nullptr); }

 private:
  struct Group {
    NodeId base = 0;
    const LaneRange* range = nullptr;
    int64_t lowest = 0;  ///< The bytes that it reaches, from the base.
    int64_t end = 0;
    unsigned alignment = 1;  ///< Of `lowest`. If it is 4, each access's place in its word is known.
  };

  /// What the code for one access works with.
  struct Site {
    const Node& node;
    unsigned size;
    std::optional<Vec> base;  ///< Unless it is a constant.
    Vec value;
    std::optional<Vec> mask;
    Label unexpected;
  };

  AccessProfile& profile_of(const Node& node) const;
  const LaneRange* likely_range(const Node& node) const;
  void join_group(NodeId id);
  /// The register is negative if the test fails. Else it has where the group starts in its range: as a
  /// distance in rows if those are aligned, or else in bytes.
  Gpq test(const Group& group, const Vec& base);

  void emit_fixed(const Site& site, const LaneRange& range, uint32_t distance);
  void emit_agreed(const Site& site, const Group& group);
  void emit_gather(const Site& site, const LaneRange& range);
  void emit_scatter(const Site& site, const LaneRange& range);
  /// The second free register gets how far into the range each lane's access is, if all are within it.
  void emit_distances(const Site& site, const LaneRange& range);
  /// Turns those into distances from the current vector of the range's first row.
  void emit_places_in_rows(const Site& site);
  /// Of a row, at a known place in the word, or else at the one that rax has in vectors.
  void emit_in_row(const Site& site, const Mem& row, std::optional<unsigned> place);
  void emit_unexpected(const Site& site, const Label& done);
  void repeat_value(const Site& site);

  static constexpr std::array<Gpq, 6> test_registers = {rsi, rdi, r8, r9, r10, r11};

  VectorAssembler& assembler_;
  CodeBuffer& code_;
  VectorRegisters& registers_;
  VectorAccessRoutines& routines_;
  const VectorProgram& program_;
  const std::vector<Node>& nodes_;
  std::deque<Group> groups_;
  std::vector<const Group*> group_of_;  // By node.
  std::array<const Group*, test_registers.size()> tested_{};
  std::array<uint64_t, test_registers.size()> last_used_{};
  uint64_t uses_ = 0;
};

}  // namespace bec::machine::x86
