#include "machine/translation/lowering.h"

#include "bits/word.h"

namespace bec::machine {
namespace {

using ir::AccessMode;
using ir::Kind;
using ir::Op;
using Transfer = TranslatedStep::Transfer;

bool has_slot(ir::Register reg) { return reg == ir::no_register || !Hart::is_in_storage(reg); }

Slot slot_of(ir::Register reg) { return reg == ir::no_register ? slot::none : static_cast<Slot>(reg); }

Input input_of(const ir::Operand& operand) {
  return operand.is_register() ? Input{slot_of(operand.reg)} : Input::of_constant(operand.constant);
}

/// Each function that returns a truth tells whether the fast tiers can do it.
class Lowering {
 public:
  Lowering(const Target& target, TranslatedStep& step) : target_(target), step_(step) {}

  bool add(const ir::Instruction& instruction) {
    if (!has_slot(instruction.result) || !has_slot(instruction.a.reg) || !has_slot(instruction.b.reg))
      return false;
    switch (instruction.kind) {
      case Kind::Compute: add_computation(instruction); return instruction.is_explicit();
      case Kind::Load:
      case Kind::Store: return add_access(instruction);
      case Kind::Branch: return instruction.is_guard() ? add_guard(instruction) : add_transfer(instruction);
      case Kind::Jump:
      case Kind::Call:
      case Kind::Return: return add_transfer(instruction);
      case Kind::ReadState:
        step_.operations.push_back({.kind = Operation::Kind::ReadState,
                                    .width = static_cast<uint8_t>(target_.width),
                                    .result = slot_of(instruction.result),
                                    .home = static_cast<Offset>(instruction.offset)});
        return instruction.result != ir::no_register;
      case Kind::Opaque:
        if (instruction.role != ir::Role::ZeroCheck) return add_float(instruction);
        step_.operations.push_back({.kind = Operation::Kind::ZeroCheck,
                                    .width = static_cast<uint8_t>(target_.width),
                                    .a = input_of(instruction.a)});
        return true;
      default: return false;
    }
  }

  /// The reference takes a step that is handed back from its start, so the step must be able to begin again.
  bool make_restartable() {
    auto& operations = step_.operations;
    // The step interpreter gives up at the first float operation, whatever it is.
    const auto first_float = std::ranges::find(operations, Operation::Kind::Float, &Operation::kind);
    const auto may_be_handed_back = [&](const Operation& operation) {
      if (operation.kind == Operation::Kind::Float)
        return &operation == &*first_float || !only_moves_bits(operation.floats);
      return operation.loads() || operation.stores() || operation.kind == Operation::Kind::ZeroCheck;
    };
    size_t at_risk = operations.size();  // Those before the last point at which it may be.
    if (step_.transfer != Transfer::Indirect && step_.transfer != Transfer::Return && !step_.is_call) {
      const auto last = std::find_if(operations.rbegin(), operations.rend(), may_be_handed_back);
      at_risk = last == operations.rend() ? 0 : operations.rend() - last - 1;
    }
    const bool loads = std::ranges::any_of(operations, &Operation::loads);
    // The reference gets at least as far, and so repeats a store, or a load to storage that nothing here
    // reads.
    const bool only_loads = std::ranges::none_of(operations, [](const Operation& operation) {
      return operation.stores() || operation.kind == Operation::Kind::Float;
    });
    for (const Operation& operation : std::span(operations).first(at_risk)) {
      if ((operation.kind == Operation::Kind::LoadToStorage && !only_loads) ||
          operation.kind == Operation::Kind::Float || (operation.stores() && loads))
        return false;
      if (operation.result < fast_registers && std::ranges::count(step_.saved, operation.result) == 0)
        step_.saved.push_back(operation.result);
    }
    if (step_.saved.size() > slot::saved_limit - slot::first_saved) return false;
    for (Slot to = slot::first_saved; const Slot reg : step_.saved)
      operations.insert(operations.begin(), basic(Op::Move, to++, {reg}, {}));
    return true;
  }

 private:
  /// Generated code never hands these back.
  bool only_moves_bits(const FloatOperation& floats) const {
    using enum FloatOperation::Kind;
    const auto is_boxed = [&](ir::Register reg) {
      return Hart::is_in_storage(reg) && target_.registers[reg].width > floats.width;
    };
    return std::ranges::count(std::array{FromBits, ToBits, Select, CopySign, CopyOppositeSign},
                              floats.kind) != 0 &&
           std::ranges::none_of(floats.sources, is_boxed);
  }

  Operation basic(Op op, Slot result, Input a, Input b) const {
    return {.op = op, .width = static_cast<uint8_t>(target_.width), .result = result, .a = a, .b = b};
  }

  void add_computation(const ir::Instruction& instruction) {
    if (instruction.result == ir::no_register) return;
    const unsigned width = instruction.width;
    Operation operation{.op = instruction.op,
                        .width = instruction.width,
                        .sign_extends = width < target_.width && !instruction.zero_extends &&
                                        !ir::is_comparison(instruction.op),
                        .result = slot_of(instruction.result),
                        .a = input_of(instruction.a),
                        .b = input_of(instruction.b),
                        .instruction = &instruction};
    if (instruction.op == Op::Move && width < target_.width && (width == 8 || width == 16 || width == 32)) {
      operation.kind = Operation::Kind::Extend;
    } else if (width == target_.width && expand(operation)) {
      return;
    } else if (!is_basic(instruction.op) || (width != 32 && width != target_.width)) {
      operation.kind = Operation::Kind::Evaluate;
    }
    step_.operations.push_back(operation);
  }

  /// Writes the operation as a few basic ones, if it is among those that are.
  bool expand(const Operation& operation) {
    const Input a = operation.a;
    const Input b = operation.b;
    const auto constant = [&](uint64_t value) {
      return Input::of_constant(bits::truncate(value, target_.width));
    };
    const auto then = [&](Op op, Input left, Input right) {
      step_.operations.push_back(basic(op, slot::intermediate, left, right));
      return Input{slot::intermediate};
    };
    const auto finish = [&](Op op, Input left, Input right) {
      step_.operations.push_back(basic(op, operation.result, left, right));
      return true;
    };
    const auto half = [&] { return then(Op::And, a, constant(bits::low_mask(target_.width / 2))); };
    const auto inverse = [&](Input value) { return then(Op::Xor, value, constant(~uint64_t{0})); };
    const auto chosen_bit = [&] { return then(Op::ShiftLeft, constant(1), b); };
    const auto add_shifted = [&](Input value, unsigned amount) {
      return finish(Op::Add, then(Op::ShiftLeft, value, constant(amount)), b);
    };
    switch (operation.op) {
      case Op::AddShifted1: return add_shifted(a, 1);
      case Op::AddShifted2: return add_shifted(a, 2);
      case Op::AddShifted3: return add_shifted(a, 3);
      case Op::AddHalf: return finish(Op::Add, half(), b);
      case Op::AddHalfShifted1: return add_shifted(half(), 1);
      case Op::AddHalfShifted2: return add_shifted(half(), 2);
      case Op::AddHalfShifted3: return add_shifted(half(), 3);
      case Op::ShiftHalfLeft: return finish(Op::ShiftLeft, half(), b);
      case Op::AndNot: return finish(Op::And, a, inverse(b));
      case Op::OrNot: return finish(Op::Or, a, inverse(b));
      case Op::XorNot: return finish(Op::Xor, a, inverse(b));
      case Op::SetBit: return finish(Op::Or, a, chosen_bit());
      case Op::ClearBit: return finish(Op::And, a, inverse(chosen_bit()));
      case Op::InvertBit: return finish(Op::Xor, a, chosen_bit());
      case Op::ExtractBit: return finish(Op::And, then(Op::ShiftRight, a, b), constant(1));
      case Op::KeepIf: return finish(Op::And, a, then(Op::Sub, {}, then(Op::NotEqual, b, {})));
      case Op::KeepUnless: return finish(Op::And, a, then(Op::Sub, {}, then(Op::Equal, b, {})));
      default: return false;
    }
  }

  bool add_access(const ir::Instruction& instruction) {
    const bool loads = instruction.kind == Kind::Load;
    if (instruction.mode == AccessMode::Guarded || instruction.is_unprivileged || instruction.width < 8 ||
        !std::has_single_bit(instruction.width))
      return false;
    Operation access{.kind = loads ? Operation::Kind::Load : Operation::Kind::Store,
                     .width = instruction.width,
                     .sign_extends = loads && instruction.width < target_.width && !instruction.zero_extends,
                     .may_be_misaligned = target_.allows_misaligned && !instruction.needs_alignment(),
                     .is_traced = instruction.mode != AccessMode::ForUpdate,
                     .result = slot_of(instruction.result),
                     .a = input_of(instruction.a),
                     .b = input_of(instruction.b),
                     .offset = static_cast<uint64_t>(instruction.offset)};
    if (loads && access.result == slot::none) access.result = slot::intermediate;
    if (instruction.mode == AccessMode::Implicit) {
      const ir::Register reg = (loads ? instruction.implicit_writes : instruction.implicit_reads).front();
      if (!Hart::is_in_storage(reg)) return false;
      access.kind = loads ? Operation::Kind::LoadToStorage : Operation::Kind::StoreFromStorage;
      access.home = Hart::home_of(reg);
      access.result = slot::none;
      access.sign_extends = false;
      access.b = Input::of_constant(bits::low_mask(target_.registers[reg].width) &
                                    ~bits::low_mask(instruction.width));
      step_.needs_floats = true;
    }
    step_.operations.push_back(access);
    return true;
  }

  bool add_guard(const ir::Instruction& guard) {
    step_.is_guarded = true;
    step_.operations.push_back(basic(guard.op, slot::none, input_of(guard.a), input_of(guard.b)));
    step_.operations.back().kind = Operation::Kind::Guard;
    return guard.width == target_.width;
  }

  bool add_transfer(const ir::Instruction& instruction) {
    step_.a = input_of(instruction.a);
    step_.b = input_of(instruction.b);
    step_.op = instruction.op;
    step_.width = instruction.width;
    step_.is_call = instruction.kind == Kind::Call;
    step_.link = slot_of(instruction.result);
    if (instruction.is_indirect()) {
      step_.transfer = instruction.kind == Kind::Return ? Transfer::Return : Transfer::Indirect;
      step_.target = static_cast<uint64_t>(instruction.offset);
      step_.target_mask = bits::low_mask(target_.width) & ~bits::low_mask(instruction.ignored_target_bits);
      return true;
    }
    step_.transfer = instruction.kind == Kind::Branch ? Transfer::Branch : Transfer::Jump;
    step_.target = instruction.target;
    const bool is_plain = instruction.kind != Kind::Branch ||
                          (instruction.width == target_.width && instruction.result == ir::no_register);
    return is_plain && instruction.kind != Kind::Return &&
           instruction.target % target_.instruction_alignment == 0;
  }

  bool add_float(const ir::Instruction& instruction) {
    const std::optional<FloatOperation> floats = target_.environment->float_operation(instruction);
    if (!floats) return false;
    step_.needs_floats = true;
    if (floats->kind != FloatOperation::Kind::Nothing)
      step_.operations.push_back({.kind = Operation::Kind::Float, .floats = *floats});
    return true;
  }

  const Target& target_;
  TranslatedStep& step_;
};

}  // namespace

TranslatedStep lower(const Fetched& fetched, const Target& target) {
  const uint64_t pc = fetched.pc;
  const ir::Instruction& last = fetched.last();
  TranslatedStep step{
      .pc = pc, .address = last.address, .size = last.size, .next_pc = last.next_pc(), .fetched = &fetched};
  Lowering lowering(target, step);
  const bool may_end = target.end_at(pc) != nullptr || target.detects_at(pc) || target.is_horizon(pc);
  const Region* region = target.map.find(last.address);
  step.needs_reference =
      may_end || fetched.faulted || last.address % target.instruction_alignment != 0 ||
      (target.width != 32 && target.width != 64) ||
      !std::ranges::all_of(fetched.operations, std::bind_front(&Lowering::add, &lowering)) ||
      !lowering.make_restartable() || !region->contains(last.address, last.size) ||
      (target.width == 32 && last.next_address() > bits::low_mask(32));
  if (!step.needs_reference && region->may_change()) {
    step.can_change = true;
    step.first_line = region->offset_of(last.address) / Memory::line_size;
    step.last_line = region->offset_of(last.next_address() - 1) / Memory::line_size;
  }
  return step;
}

}  // namespace bec::machine
