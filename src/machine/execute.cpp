#include "machine/execute.h"

#include "ir/evaluate.h"
#include "machine/trace_hash.h"

namespace bec::machine {
namespace {

using ir::Kind;
using trace_hash::Event;

Effect access(const ir::Instruction& instruction, Hart& hart) {
  const Target& target = hart.target();
  const bool is_load = instruction.kind == Kind::Load;
  const uint64_t address = ir::access_address(instruction, target.width, hart.value_of(instruction.a));
  const unsigned size = (instruction.width + 7) / 8;
  const uint64_t stored = is_load ? 0 : bits::truncate(hart.value_of(instruction.b), instruction.width);
  if (address % size != 0 && !target.allows_misaligned) {
    return Effect::raises(is_load ? Exception::MisalignedLoad : Exception::MisalignedStore, address);
  }

  Effect effect = Effect::proceeds(instruction.next_address());
  if (const Region* region = target.map.find(address); region != nullptr && region->device) {
    effect = target.environment->access_device(instruction, address, hart);
    if (effect.kind == Effect::Kind::Raises) return effect;
  } else if (is_load) {
    const std::optional<uint64_t> loaded = hart.load(address, size);
    if (!loaded) return Effect::raises(Exception::LoadFault, address);
    hart.set_reg(instruction.result,
                 ir::extend_result(instruction, target.width, bits::truncate(*loaded, instruction.width)));
  } else if (!hart.store(address, size, stored)) {
    return Effect::raises(Exception::StoreFault, address);
  }
  hart.note(trace_hash::mix(Event::Address, address));
  if (!is_load) hart.note(trace_hash::mix(Event::StoredValue, stored));
  return effect;
}

Effect jump(const ir::Instruction& instruction, uint64_t destination, Hart& hart) {
  if (destination % hart.target().instruction_alignment != 0) {
    return Effect::raises(Exception::MisalignedJump, destination);
  }
  hart.set_reg(instruction.result, instruction.next_address());
  return Effect::proceeds(destination);
}

Effect attempt(const ir::Instruction& instruction, Hart& hart) {
  const unsigned width = hart.target().width;
  switch (instruction.kind) {
    case Kind::Compute:
      hart.set_reg(instruction.result, ir::compute(instruction, width, hart.value_of(instruction.a),
                                                   hart.value_of(instruction.b)));
      return Effect::proceeds(instruction.next_address());
    case Kind::Load:
    case Kind::Store: return access(instruction, hart);
    case Kind::Branch:
      return ir::branch_taken(instruction, hart.value_of(instruction.a), hart.value_of(instruction.b))
                 ? jump(instruction, instruction.target, hart)
                 : Effect::proceeds(instruction.next_address());
    case Kind::Jump:
    case Kind::Call:
    case Kind::Return:
      return jump(instruction, ir::transfer_target(instruction, width, hart.value_of(instruction.a)), hart);
    case Kind::Opaque: return hart.target().environment->serve(instruction, hart);
    case Kind::Exit: return Effect::exits(hart.value_of(instruction.a));
    case Kind::Illegal: break;
  }
  return Effect::raises(Exception::IllegalInstruction);
}

}  // namespace

Effect execute(const ir::Instruction& instruction, Hart& hart) {
  const Effect effect = attempt(instruction, hart);
  return effect.kind == Effect::Kind::Raises ? raise(effect, instruction.address, hart) : effect;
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
