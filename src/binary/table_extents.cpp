#include "binary/table_extents.h"

#include <algorithm>

#include "binary/jump_tables.h"
#include "ir/evaluate.h"

namespace bec::binary {
namespace {

using Words = std::vector<uint64_t>;

bool is_object(const Symbol& symbol) { return symbol.kind == Symbol::Kind::Object && symbol.size != 0; }

}  // namespace

TableExtents::TableExtents(const Executable& executable, const ir::Program& program,
                           const analysis::Values& values, const std::vector<uint64_t>& jumps)
    : executable_(executable), program_(program), values_(values) {
  for (const uint64_t jump : jumps) {
    const Symbol* function = executable.function_at(jump);
    if (function != nullptr && function->size != 0) functions_with_tables_.insert(function);
  }
}

std::optional<Words> TableExtents::targets_of(ir::BlockId block) const {
  const Symbol* object = nullptr;
  auto targets = targets_of_entries(program_, values_, block, [&](ir::InstructionId load) {
    const ir::Instruction& access = program_.instructions[load];
    const std::optional<uint64_t> base = base_in(access.a.reg, load);
    if (!base) return std::optional<Words>();
    const uint64_t start = ir::access_address(access, program_.width, *base);
    object = object_at(start);
    return entries(load, start);
  });
  if (!targets) return std::nullopt;

  const ir::Instruction& jump = program_.last_of(block);
  if (object == nullptr) {
    // The compiler's own tables have no names, and only jumps go through them. Without any symbols, nothing
    // tells one from the next.
    if (executable_.symbols.empty()) return std::nullopt;
    const auto end =
        std::ranges::find_if(*targets, [&](uint64_t target) { return lies_past_table(target, jump); });
    if (jump.kind == ir::Kind::Call || end - targets->begin() == largest_table) return std::nullopt;
    targets->erase(end, targets->end());
  }
  // Null pointers, other members of a structure, and cases that cannot happen lead nowhere.
  std::erase_if(*targets, [&](uint64_t target) {
    return jump.kind == ir::Kind::Call ? !starts_function(target) : !program_.instruction_at(target);
  });
  if (targets->empty()) return std::nullopt;
  std::ranges::sort(*targets);
  targets->erase(std::unique(targets->begin(), targets->end()), targets->end());
  return targets;
}

/// What `reg` holds at `user` if it is a constant plus an index, and the index is 0.
std::optional<uint64_t> TableExtents::base_in(ir::Register reg, ir::InstructionId user) const {
  const auto id = program_.definition(program_.blocks[program_.block_of(user)].first, user, reg);
  if (!id || program_.instructions[*id].kind != ir::Kind::Compute) return std::nullopt;
  const ir::Instruction& sum = program_.instructions[*id];
  if (!sum.b.is_register() && (sum.op == ir::Op::Add || sum.op == ir::Op::Move)) {
    if (const auto inner = base_in(sum.a.reg, *id))
      return ir::compute(sum, program_.width, *inner, sum.b.constant);
  }
  const analysis::Operands& operands = values_.operands(*id);
  const bool scales_a = sum.op == ir::Op::AddShifted2 || sum.op == ir::Op::AddShifted3 ||
                        sum.op == ir::Op::AddHalfShifted2 || sum.op == ir::Op::AddHalfShifted3;
  const bits::Value& base = sum.op == ir::Op::Add && operands.a.is_constant() ? operands.a : operands.b;
  // An immediate is only an offset, unless it is the pc.
  const bool is_immediate = &base == &operands.b && !sum.b.is_register();
  const bool is_address = base.is_constant() && (!is_immediate || sum.b.constant == sum.next_address());
  return (sum.op == ir::Op::Add || scales_a) && is_address ? std::optional(base.bits().ones) : std::nullopt;
}

const Symbol* TableExtents::object_at(uint64_t address) const {
  const auto above = std::ranges::upper_bound(executable_.symbols, address, {}, &Symbol::address);
  const auto found = std::find_if(std::make_reverse_iterator(above), executable_.symbols.rend(), is_object);
  return found != executable_.symbols.rend() && address - found->address < found->size ? &*found : nullptr;
}

/// The words of the object there, or else those up to the next object.
std::optional<Words> TableExtents::entries(ir::InstructionId load, uint64_t start) const {
  const ir::Instruction& access = program_.instructions[load];
  const unsigned size = access.width / 8;
  const Symbol* object = object_at(start);
  uint64_t count = largest_table;
  if (object != nullptr) {
    start = object->address + (start - object->address) % size;
    count = (object->address + object->size - start) / size;
    if (count > largest_table) return std::nullopt;
  } else {
    const auto above = std::ranges::upper_bound(executable_.symbols, start, {}, &Symbol::address);
    const auto next = std::find_if(above, executable_.symbols.end(), is_object);
    if (next != executable_.symbols.end()) count = std::min(count, (next->address - start) / size);
  }
  Words words;
  while (words.size() < count) {
    const std::optional<uint64_t> word = program_.constant_at(start + words.size() * size, access.width);
    if (!word) break;
    words.push_back(ir::extend_result(access, program_.width, *word));
  }
  return words;
}

bool TableExtents::starts_function(uint64_t address) const {
  const std::optional<ir::InstructionId> id = program_.instruction_at(address);
  if (!id) return false;
  const ir::Function& function = program_.functions[program_.blocks[program_.block_of(*id)].function];
  return program_.blocks[function.first].first == *id;
}

/// A case may lie in another function, as in the cold part that GCC splits off. But if that one has tables
/// too, this entry is the first of those.
bool TableExtents::lies_past_table(uint64_t target, const ir::Instruction& jump) const {
  if (target < program_.instructions.front().address || target > program_.instructions.back().next_address())
    return true;
  const Symbol* own = executable_.function_at(jump.address);
  const Symbol* function = executable_.function_at(target);
  // A case that cannot happen has no code, so its label may be at the end of its function.
  const bool is_own_end = own != nullptr && target == own->address + own->size;
  return function != own && !is_own_end && functions_with_tables_.contains(function);
}

}  // namespace bec::binary
