#include "machine/x86/vector_registers.h"

namespace bec::machine::x86 {
namespace {

constexpr unsigned first_allocated = 2;

static_assert(offsetof(LaneFrame, extra_steps) == VectorGraph::extra_steps * sizeof(Row));

}  // namespace

VectorRegisters::VectorRegisters(VectorAssembler& assembler, const VectorBlock& block)
    : assembler_(assembler),
      block_(block),
      values_(block.graph.nodes().size()),
      owners_(assembler.register_count()) {
  for (uint32_t number = 0; number < block.results.size(); ++number) {
    values_[number].memory = row(number);
    if (block.results[number] != number) values_[block.results[number]].rows.push_back(number);
  }
  find_users();
}

void VectorRegisters::find_users() {
  const std::vector<Node>& nodes = block_.graph.nodes();
  if (block_.decision != Node::none)
    values_[block_.decision].users.push_back(static_cast<NodeId>(nodes.size()));
  for (auto id = static_cast<NodeId>(nodes.size()); id-- != 0;) {
    const Node& node = nodes[id];
    Value& value = values_[id];
    // Even a load whose value is not needed may fail.
    value.is_live = node.may_fail() || !value.users.empty() || !value.rows.empty();
    for (const NodeId operand : {node.a, node.b, node.mask}) {
      if (value.is_live && operand != Node::none) values_[operand].users.push_back(id);
    }
  }
}

void VectorRegisters::evict(NodeId id) {
  Value& value = values_[id];
  if (!value.reg) return;
  if (!value.memory) {
    if (free_spills_.empty()) free_spills_.push_back(spills_used_++);
    if (spills_used_ > LaneFrame::spill_count) throw TooManyValues();
    value.spill = free_spills_.back();
    free_spills_.pop_back();
    value.memory = assembler_.field(offsetof(LaneFrame, spills) + *value.spill * LaneFrame::widest_vector,
                                    assembler_.bytes());
    assembler_.move(*value.memory, assembler_.reg(*value.reg));
  }
  owners_[*value.reg].reset();
  value.reg.reset();
}

unsigned VectorRegisters::free_register() {
  unsigned best = 0;
  NodeId latest_use = 0;
  for (unsigned reg = first_allocated; reg < owners_.size(); ++reg) {
    const std::optional<NodeId> owner = owners_[reg];
    if (!owner) return reg;
    const Value& value = values_[*owner];
    const NodeId next_use = value.users.empty() ? Node::none : value.users.back();
    if (!value.is_pinned && next_use >= latest_use) std::tie(best, latest_use) = std::pair(reg, next_use);
  }
  evict(owners_[best].value_or(0));
  return best;
}

Vec VectorRegisters::in_register(NodeId id) {
  Value& value = values_[id];
  if (!value.reg) {
    const unsigned reg = free_register();
    if (const std::optional<uint32_t> constant = constant_of(id))
      value.memory = assembler_.constant(*constant);
    assembler_.move(assembler_.reg(reg), value.memory.value_or(Mem()));
    owners_[reg] = id;
    value.reg = reg;
  }
  value.is_pinned = true;
  return assembler_.reg(*value.reg);
}

asmjit::Operand VectorRegisters::in_register_or_memory(NodeId id) {
  Value& value = values_[id];
  if (!value.reg && constant_of(id)) value.memory = assembler_.constant(block_.graph.nodes()[id].number);
  value.is_pinned = true;
  return value.reg ? asmjit::Operand(assembler_.reg(*value.reg)) : value.memory.value_or(Mem());
}

Vec VectorRegisters::result_of(NodeId id, bool may_overwrite) {
  const Node& node = block_.graph.nodes()[id];
  for (const NodeId operand : {node.a, node.b, node.mask}) {
    if (!may_overwrite || operand == Node::none) continue;
    Value& value = values_[operand];
    if (value.reg && value.users.front() == id && value.rows.empty()) {
      owners_[*value.reg].reset();
      value.reg.reset();
    }
  }
  const unsigned reg = free_register();
  owners_[reg] = id;
  values_[id].reg = reg;
  return assembler_.reg(reg);
}

void VectorRegisters::release_if_unused(NodeId id) {
  Value& value = values_[id];
  if (!value.users.empty() || !value.rows.empty()) return;
  if (value.reg) owners_[*value.reg].reset();
  if (value.spill) free_spills_.push_back(*value.spill);
  value = {};
}

void VectorRegisters::store_to_row(NodeId id, uint32_t number) {
  assembler_.move(row(number), in_register(id));
  Value& value = values_[id];
  value.is_pinned = false;
  if (!value.memory) value.memory = row(number);
  std::erase(value.rows, number);
}

void VectorRegisters::finish(NodeId id) {
  const Node& node = block_.graph.nodes()[id];
  for (const NodeId operand : {node.a, node.b, node.mask}) {
    if (operand == Node::none) continue;
    values_[operand].users.pop_back();
    values_[operand].is_pinned = false;
    release_if_unused(operand);
  }
  // A row whose old value is no longer needed gets the new one at once, which frees a register.
  for (const uint32_t number : std::vector(values_[id].rows)) {
    if (values_[number].users.empty() && values_[number].rows.empty()) store_to_row(id, number);
  }
  release_if_unused(id);
}

void VectorRegisters::free_all() {
  for (const std::optional<NodeId>& owner : owners_) {
    if (owner) evict(*owner);
  }
}

void VectorRegisters::store_results() {
  for (uint32_t number = 0; number < block_.results.size(); ++number) {
    const NodeId id = block_.results[number];
    if (std::ranges::count(values_[id].rows, number) == 0) continue;
    // The old value may be on its way to another row.
    if (Value& old = values_[number]; !old.rows.empty() || !old.users.empty()) {
      in_register(number);
      old.is_pinned = false;
      old.memory.reset();
    }
    store_to_row(id, number);
    release_if_unused(id);
  }
}

}  // namespace bec::machine::x86
