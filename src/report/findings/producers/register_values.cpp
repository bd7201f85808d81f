#include "report/findings/producers/register_values.h"

#include <map>

#include "report/findings/variables.h"

namespace bec::report {
namespace {

using ir::Kind;
using machine::Effect;

/// No compiler spills less than this many bytes, or to an address that is no multiple of it.
constexpr unsigned slot_size = 4;

/// The register that an access moves, if it is one that can save or spill a register.
ir::Register data_of(const ir::Instruction& access) {
  const bool loads = access.kind == Kind::Load;
  if (access.is_atomic() || access.width < 8 * slot_size) return ir::no_register;
  if (access.mode != ir::AccessMode::Implicit) return loads ? access.result : access.b.reg;
  return (loads ? access.implicit_writes : access.implicit_reads).front();
}

}  // namespace

RegisterValues::RegisterValues(const Findings& findings, Rerun& rerun, Ledger& ledger)
    : findings_(findings),
      convention_(findings.convention),
      rerun_(rerun),
      ledger_(ledger),
      stack_pointer_(contents_of(convention_.stack_pointer)) {
  std::map<std::string_view, uint32_t> numbers;
  for (const CodeLine& line : findings.code.lines)
    functions_.push_back(numbers.try_emplace(line.function, numbers.size()).first->second);
  functions_.resize(functions_.size() + outside_names.size(), numbers.size());
  for (ir::Register reg = 0; reg < findings.registers.size(); ++reg) {
    produce(reg, findings.place_of(Outside::Start), /*is_link=*/reg == convention_.return_address);
    values_[reg].since = 0;
  }
}

void RegisterValues::advance_to(uint64_t step) {
  for (now_ = rerun_.run().retired(); rerun_.advance(step); ++now_) follow_step();
}

void RegisterValues::follow_step() {
  const machine::Step& step = rerun_.step();
  used_ = rerun_.run().take_used_registers();
  instruction_ = ledger_.instruction_at(step.instruction->address);
  if (step.follows_interrupt) set_interrupted(true);
  for (const auto& [reg, variable] : holdings()) name(reg, variable);
  stores_.clear();
  step.for_each_executed([this](const machine::Executed& done) { execute(done); });
  update_slots();
  follow_handlers();
}

void RegisterValues::execute(const machine::Executed& done) {
  const ir::Instruction& operation = *done.instruction;
  // A request declares every register that it might use.
  const auto is_used = [&](ir::Register reg, uint32_t used) {
    return operation.kind != Kind::Opaque || reg >= machine::fast_registers || (used >> reg & 1) != 0;
  };
  const auto use_operands = [&] {
    operation.for_each_read([&](ir::Register reg) {
      if (is_used(reg, used_.read)) use(reg);
    });
  };
  if (rerun_.step().effect.kind != Effect::Kind::Proceeds) return use_operands();
  if (operation.kind == Kind::Store) return store(done);
  if (const ir::Register source = source_of(operation); source != ir::no_register) {
    return operation.for_each_write([&](ir::Register reg) {
      const bool takes_over = is_foreign(values_[source]) && !is_entrusted(values_[source]);
      if (takes_over) use(source);
      copy(reg, values_[source]);
      // GCC often loses track of a parameter once it is copied to a saved register.
      for (const auto& [holder, variable] : holdings()) {
        if (takes_over && holder == source) name(reg, variable);
      }
    });
  }
  use_operands();
  if (operation.kind == Kind::Load && reload(done)) return;

  const bool offsets_stack_pointer =
      operation.kind == Kind::Compute && (operation.op == ir::Op::Add || operation.op == ir::Op::Move) &&
      operation.a.reg == convention_.stack_pointer && !operation.b.is_register();
  operation.for_each_change([&](ir::Register reg) {
    const bool is_only_input =
        std::ranges::count(operation.implicit_writes, reg) == 0 && reg != operation.result;
    if (!is_used(reg, used_.written) || (is_only_input && reg >= machine::fast_registers)) return;
    if (reg == convention_.stack_pointer)
      return move_stack_pointer(reg == operation.result ? done.result : contents_of(reg));
    produce(reg, instruction_, /*is_link=*/operation.kind == Kind::Call);
    values_[reg].points_into_frame = offsets_stack_pointer;
  });
}

void RegisterValues::store(const machine::Executed& done) {
  const ir::Instruction& access = *done.instruction;
  const uint64_t address = rerun_.run().target().address_of(done.a + access.offset);
  const ir::Register data = data_of(access);
  // Which float registers a call must keep depends on the ABI, so any that goes into a frame may be one.
  const bool is_float_in_frame = access.mode == ir::AccessMode::Implicit && is_frame_access(access);
  const bool saves = data != ir::no_register &&
                     (is_entrusted(values_[data]) || (is_float_in_frame && is_foreign(values_[data])));
  access.for_each_read([&](ir::Register reg) {
    if (!saves || reg != data) use(reg);
  });
  // A device does not give back what it was given, and has no write among those of the step.
  const bool is_in_memory = std::ranges::count(rerun_.writes(), address, &results::Span::first) != 0;
  if (data != ir::no_register && (saves || is_frame_access(access)) && is_in_memory &&
      address % slot_size == 0)
    stores_.emplace_back(address, Slot{values_[data], data, access.width / 8U, saves});
}

/// Returns whether the load brings a value back.
bool RegisterValues::reload(const machine::Executed& done) {
  const ir::Instruction& access = *done.instruction;
  const ir::Register data = data_of(access);
  if (data == ir::no_register || data == convention_.stack_pointer) return false;
  const auto slot = slots_.find(rerun_.run().target().address_of(done.a + access.offset));
  if (slot == slots_.end() || slot->second.size != access.width / 8U ||
      !(slot->second.is_saved || is_frame_access(access)))
    return false;
  if (slot->second.is_saved && slot->second.reg == data) {
    values_[data] = slot->second.value;
  } else {
    copy(data, slot->second.value);
  }
  return true;
}

/// This comes after the step's loads, since an exception may stack its frame over what they have popped.
void RegisterValues::update_slots() {
  for (const results::Span& bytes : rerun_.writes()) {
    const uint64_t first = bytes.first - bytes.first % slot_size;
    if (const auto below = slots_.find(first - slot_size);
        below != slots_.end() && below->second.size > slot_size)
      slots_.erase(below);
    for (uint64_t offset = 0; offset <= bytes.last - first; offset += slot_size) slots_.erase(first + offset);
  }
  for (const auto& [address, slot] : stores_) slots_[address] = slot;
}

void RegisterValues::follow_handlers() {
  const machine::Step& step = rerun_.step();
  const bool enters = rerun_.enters_handler();
  const uint64_t links = bits::bit(convention_.stack_pointer) | bits::bit(convention_.return_address);
  const uint64_t by_entry = enters ? step.undeclared.written & links : 0;
  const uint64_t restored = (step.undeclared.written & ~links) != 0 ? unstack() : 0;
  bits::for_each_bit(step.undeclared.written & ~by_entry & ~restored,
                     [this](ir::Register reg) { produce(reg, instruction_); });
  if (step.effect.leaves_handler || step.instruction->role == ir::Role::TrapReturn) set_interrupted(false);
  if (!rerun_.stacked().empty()) {
    Frame& frame = frames_[rerun_.stacked().front().first] = {{values_.begin(), values_.end()}};
    for (ir::Register reg = 0; reg < findings_.registers.size(); ++reg)
      frame.contents.push_back(contents_of(reg));
  }
  bits::for_each_bit(by_entry, [this](ir::Register reg) {
    produce(reg, findings_.place_of(Outside::ExceptionEntry), /*is_link=*/true);
  });
  if (enters) set_interrupted(true);
  stack_pointer_ = contents_of(convention_.stack_pointer);
}

/// Returns the registers that have got their values back. A kernel may have made the frame itself, or put a
/// result into it.
uint64_t RegisterValues::unstack() {
  uint64_t restored = 0;
  for (const results::Span& bytes : rerun_.reads()) {
    const auto frame = frames_.extract(bytes.first);
    if (!frame) continue;
    bits::for_each_bit(rerun_.step().undeclared.written, [&](ir::Register reg) {
      // The entry had already changed these two when the contents were noted.
      const bool is_link = reg == convention_.stack_pointer || reg == convention_.return_address;
      if (reg >= frame.mapped().contents.size() ||
          (!is_link && frame.mapped().contents[reg] != contents_of(reg)))
        return;
      values_[reg] = frame.mapped().values[reg];
      restored |= bits::bit(reg);
    });
  }
  return restored;
}

void RegisterValues::set_interrupted(bool is_interrupted) {
  for (Value& value : values_) value.is_interrupted = is_interrupted;
}

ir::Register RegisterValues::source_of(const ir::Instruction& operation) const {
  const machine::Target& target = rerun_.run().target();
  ir::Register source = operation.width == target.width ? copied_by(operation) : ir::no_register;
  ir::Register result = operation.result;
  if (const auto moved =
          operation.kind == Kind::Opaque ? target.environment->float_operation(operation) : std::nullopt) {
    using enum machine::FloatOperation::Kind;
    if (moved->kind == FromBits || moved->kind == ToBits ||
        (moved->kind == CopySign && moved->sources[0] == moved->sources[1]))
      std::tie(source, result) = std::pair(moved->sources[0], moved->result);
  }
  // A flag that equals a register's bit, or an address in the frame, is a value of another kind.
  const auto is_special = [this](ir::Register reg) {
    return reg == ir::no_register || reg == convention_.stack_pointer ||
           (reg < findings_.registers.size() && findings_.registers.is_flag(reg));
  };
  return is_special(source) || is_special(result) ? ir::no_register : source;
}

void RegisterValues::copy(ir::Register to, Value value) {
  if (value.product == no_product || (is_foreign(value) && !is_entrusted(value)))
    return produce(to, instruction_);
  if (!is_foreign(value)) {
    value.is_preserved = is_preserved(to);
    value.is_interrupted = false;
  }
  values_[to] = value;
}

void RegisterValues::produce(ir::Register reg, size_t instruction, bool is_link) {
  if (reg >= findings_.registers.size()) {
    values_[reg] = {};
    return;
  }
  const std::string_view name = reg == convention_.stack_pointer   ? "(stack pointer)"
                                : findings_.registers.is_flag(reg) ? "(flags)"
                                : is_link                          ? "(return address)"
                                                                   : "";
  values_[reg] = {ledger_.product_of(instruction, findings_.registers.whole_of(reg), name), now_ + 1,
                  is_preserved(reg)};
}

/// An epilogue gives the caller its own stack pointer back, and is not to blame for how long that waits.
void RegisterValues::move_stack_pointer(uint64_t pointer) {
  const uint64_t before = std::exchange(stack_pointer_, pointer);
  Value& value = values_[convention_.stack_pointer];
  if (pointer == before) return;
  if (pointer < before) {
    outer_pointers_[before] = value;
  } else if (const auto outer = outer_pointers_.extract(pointer)) {
    value = outer.mapped();
    return;
  }
  produce(convention_.stack_pointer, instruction_);
}

void RegisterValues::use(ir::Register reg) {
  const Value& value = values_[reg];
  if (value.product == no_product || value.since > now_) return;
  const ir::Register whole =
      reg < findings_.registers.size() ? findings_.registers.whole_of(reg) : ir::no_register;
  ledger_.note_use(value.product, {instruction_, whole, now_ + 1 - value.since});
}

std::span<const binary::Holding> RegisterValues::holdings() const {
  if (instruction_ >= findings_.code.lines.size()) return {};
  return findings_.code.debug.origins[instruction_].holdings;
}

void RegisterValues::name(ir::Register reg, binary::VariableId variable) {
  if (reg < findings_.registers.size()) ledger_.note_variable(values_[reg].product, variable);
}

bool RegisterValues::is_foreign(const Value& value) const {
  return value.product != no_product &&
         functions_[ledger_[value.product].instruction] != functions_[instruction_];
}

bool RegisterValues::is_entrusted(const Value& value) const {
  return (value.is_preserved || value.is_interrupted) && is_foreign(value);
}

bool RegisterValues::is_preserved(ir::Register reg) const {
  return convention_.is_callee_saved(reg) || reg == convention_.return_address;
}

bool RegisterValues::is_frame_access(const ir::Instruction& access) const {
  return access.a.is_register() &&
         (access.a.reg == convention_.stack_pointer || values_[access.a.reg].points_into_frame);
}

uint64_t RegisterValues::contents_of(ir::Register reg) const {
  return rerun_.run().value_at(machine::Fault::Space::Register, reg);
}

}  // namespace bec::report
