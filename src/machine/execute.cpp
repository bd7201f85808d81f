#include "machine/execute.h"

#include <absl/container/inlined_vector.h>

#include "ir/evaluate.h"
#include "machine/rights.h"
#include "machine/trace_hash.h"

namespace bec::machine {
namespace {

using ir::AccessMode;
using ir::Kind;
using trace_hash::Event;

Effect load(const ir::Instruction& instruction, uint64_t address, Hart& hart) {
  const Target& target = hart.target();
  const unsigned size = (instruction.width + 7) / 8;
  const bool updates = instruction.mode == AccessMode::ForUpdate;
  const std::optional<uint64_t> loaded =
      updates && !target.map.allows(address, size, Access::Write) ? std::nullopt : hart.load(address, size);
  if (!loaded) return Effect::raises(updates ? Exception::StoreFault : Exception::LoadFault, address);
  const uint64_t value = bits::truncate(*loaded, instruction.width);
  if (instruction.mode == AccessMode::Implicit) {
    hart.set_reg(instruction.implicit_writes.front(), value | ~bits::low_mask(instruction.width));
  } else {
    hart.set_reg(instruction.result, ir::extend_result(instruction, target.width, value));
  }
  return Effect::proceeds(instruction.next_pc());
}

/// Compilers for 32-bit machines store 64-bit constants, such as a timer's deadline, from float registers. So
/// devices accept float stores, but not float loads.
Effect store_to_device(ir::Instruction instruction, uint64_t address, uint64_t value, Hart& hart) {
  instruction.b = ir::Operand::of_constant(value);
  return hart.target().environment->access_device(instruction, address, hart);
}

Effect access(const ir::Instruction& instruction, Hart& hart) {
  const Target& target = hart.target();
  const AccessMode mode = instruction.mode;
  const bool is_load = instruction.kind == Kind::Load;
  const uint64_t address = ir::access_address(instruction, target.width, hart.value_of(instruction.a));
  const unsigned size = (instruction.width + 7) / 8;
  Effect effect = Effect::proceeds(instruction.next_pc());
  if (mode == AccessMode::Guarded && hart.reg(instruction.implicit_reads.front()) == 0) return effect;
  const Rights* rights = hart.rights();
  const bool only_loads = is_load && mode != AccessMode::ForUpdate;
  if (address % size != 0 && (!target.allows_misaligned || instruction.needs_alignment() ||
                              (rights != nullptr && !rights->allows_misaligned())))
    return Effect::raises(only_loads ? Exception::MisalignedLoad : Exception::MisalignedStore, address);
  if (rights != nullptr) {
    const Permissions needed = (is_load ? may::read : 0) | (only_loads ? 0 : may::write);
    if (const auto denied = rights->refusal(address, size, needed, instruction.is_unprivileged))
      return Effect::raises(only_loads ? Exception::LoadDenied : Exception::StoreDenied, *denied);
  }

  const Region* region = target.map.find(address);
  const bool is_device = region != nullptr && region->device;
  const uint64_t stored =
      is_load ? 0
              : bits::truncate(mode == AccessMode::Implicit ? hart.reg(instruction.implicit_reads.front())
                                                            : hart.value_of(instruction.b),
                               instruction.width);
  if (is_device && mode != AccessMode::Implicit) {
    effect = target.environment->access_device(instruction, address, hart);
  } else if (is_load) {
    effect = load(instruction, address, hart);
  } else if (is_device) {
    effect = store_to_device(instruction, address, stored, hart);
  } else if (!hart.store(address, size, stored)) {
    effect = Effect::raises(Exception::StoreFault, address);
  }
  if (effect.kind == Effect::Kind::Raises || mode == AccessMode::ForUpdate) return effect;
  hart.note(trace_hash::mix(Event::Address, address));
  if (!is_load) hart.note(trace_hash::mix(Event::StoredValue, stored));
  return effect;
}

Effect jump(const ir::Instruction& instruction, uint64_t destination, Hart& hart) {
  const Target& target = hart.target();
  const bool is_misaligned = destination % target.instruction_alignment != 0;
  if (instruction.is_indirect() && (is_misaligned || destination >= target.first_special_jump)) {
    if (const std::optional<Effect> effect = target.environment->finish_jump(instruction, destination, hart))
      return *effect;
  }
  if (is_misaligned) return Effect::raises(Exception::MisalignedJump, destination);
  hart.set_reg(instruction.result, instruction.next_address());
  return Effect::proceeds(destination);
}

Effect attempt(const ir::Instruction& instruction, Hart& hart) {
  const unsigned width = hart.target().width;
  switch (instruction.kind) {
    case Kind::Compute:
      hart.set_reg(instruction.result, ir::compute(instruction, width, hart.value_of(instruction.a),
                                                   hart.value_of(instruction.b)));
      return Effect::proceeds(instruction.next_pc());
    case Kind::Load:
    case Kind::Store: return access(instruction, hart);
    case Kind::Branch:
      return ir::branch_taken(instruction, hart.value_of(instruction.a), hart.value_of(instruction.b))
                 ? jump(instruction, instruction.target_pc(), hart)
                 : Effect::proceeds(instruction.next_pc());
    case Kind::Jump:
    case Kind::Call:
    case Kind::Return:
      return jump(instruction, ir::transfer_target(instruction, width, hart.value_of(instruction.a)), hart);
    case Kind::ReadState:
      hart.set_reg(instruction.result, hart.read(static_cast<Offset>(instruction.offset), width / 8));
      return Effect::proceeds(instruction.next_pc());
    case Kind::Opaque: return hart.target().environment->serve(instruction, hart);
    case Kind::Exit: return Effect::exits(hart.value_of(instruction.a));
    case Kind::Illegal: break;
  }
  return Effect::raises(Exception::IllegalInstruction);
}

}  // namespace

Effect execute(const ir::Instruction& instruction, Hart& hart) {
  const Effect effect = attempt(instruction, hart);
  return effect.kind == Effect::Kind::Raises ? raise(effect, instruction.pc(), hart) : effect;
}

Effect execute(std::span<const ir::Instruction> operations, Hart& hart, std::vector<Executed>* record) {
  absl::InlinedVector<std::pair<ir::Register, uint64_t>, 16> overwritten;
  Effect effect;
  for (const ir::Instruction& operation : operations) {
    const bool has_result = operation.result != ir::no_register;
    if (operation.continues && has_result && !ir::is_temporary(operation.result))
      overwritten.emplace_back(operation.result, hart.reg(operation.result));
    if (record != nullptr)
      record->push_back({&operation, hart.value_of(operation.a), hart.value_of(operation.b)});
    effect = attempt(operation, hart);
    if (effect.kind != Effect::Kind::Proceeds) break;
    if (record != nullptr && has_result) record->back().result = hart.reg(operation.result);
    if (operation.is_guard() &&
        ir::branch_taken(operation, hart.value_of(operation.a), hart.value_of(operation.b)))
      break;
  }
  if (effect.kind != Effect::Kind::Raises) return effect;
  for (; !overwritten.empty(); overwritten.pop_back())
    hart.set_reg(overwritten.back().first, overwritten.back().second);
  return raise(effect, operations.front().pc(), hart);
}

Effect raise(const Effect& exception, uint64_t pc, Hart& hart) {
  const std::optional<uint64_t> handler = hart.target().environment->handle(exception, pc, hart);
  return handler ? Effect::diverted(*handler) : exception;
}

bool conclude(const Effect& exit, Hart& hart) {
  const Target& target = hart.target();
  for (const AddressRange& object : target.observed)
    hart.output(Stream::Observed, object.address, object.size);
  hart.note(trace_hash::mix(Event::ExitStatus, exit.value));
  const uint64_t length = hart.read(hidden::output_length, 8);
  return !target.expected ||
         (exit.ending == target.expected->ending && exit.value == target.expected->exit_status &&
          length == target.expected->output.size());
}

}  // namespace bec::machine
