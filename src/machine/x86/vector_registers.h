#pragma once

#include "machine/x86/vector_assembler.h"

namespace bec::machine::x86 {

/// A block has more values at once than the frame has room for.
struct TooManyValues : std::exception {};

/// Gives the nodes of one block their registers as their code is written. When it runs short, it frees the
/// one that is needed last.
class VectorRegisters {
 public:
  VectorRegisters(VectorAssembler& assembler, const VectorBlock& block);

  /// Whether the node needs code.
  bool is_live(NodeId id) const { return values_[id].is_live; }
  std::optional<uint32_t> constant_of(NodeId id) const { return block_.graph.constant_of(id); }

  /// What they return is safe until `finish`.
  Vec in_register(NodeId id);
  asmjit::Operand in_register_or_memory(NodeId id);
  bool has_register(NodeId id) const { return values_[id].reg.has_value(); }
  /// It may be that of an operand which is not needed afterwards, if `may_overwrite`.
  Vec result_of(NodeId id, bool may_overwrite);
  /// After the node's code.
  void finish(NodeId id);

  /// Before a call, which overwrites them all.
  void free_all();
  /// After the last node: writes the rows that are still to be written.
  void store_results();

 private:
  struct Value {
    bool is_live = false;
    bool is_pinned = false;
    std::optional<unsigned> reg;
    std::optional<Mem> memory;
    std::optional<size_t> spill;
    std::vector<NodeId> users;   // Those still to come, the next one last.
    std::vector<uint32_t> rows;  // That are yet to get it.
  };

  void find_users();
  unsigned free_register();
  void evict(NodeId id);
  void release_if_unused(NodeId id);
  void store_to_row(NodeId id, uint32_t row);
  Mem row(uint32_t number) const { return assembler_.row(number * sizeof(Row)); }

  VectorAssembler& assembler_;
  const VectorBlock& block_;
  std::vector<Value> values_;
  std::vector<std::optional<NodeId>> owners_;  // By register.
  std::vector<size_t> free_spills_;
  size_t spills_used_ = 0;
};

}  // namespace bec::machine::x86
