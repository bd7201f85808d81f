#include "riscv/sequences.h"

#include <algorithm>

#include "riscv/isa.h"
#include "riscv/services.h"
#include "riscv/state.h"

namespace bec::riscv {

using ir::AccessMode;
using ir::Instruction;
using ir::Kind;
using ir::MicroOps;
using ir::Op;
using ir::Operand;

/// The operands that LLVM lists are in the comments.
enum class SequenceShape : uint8_t {
  Push,  // register list, further bytes
  Pop,
  PopReturn,
  PopReturnZero,
  MoveFromArguments,  // two saved registers
  MoveToArguments,
  TableJump,  // index
  TableCall,
  LoadReserved,      // rd, rs1
  StoreConditional,  // rd, rs2, rs1
  Swap,
  Update,
  FloatLoad,  // the float register, rs1, offset
  FloatStore,
};

struct Sequence {
  std::string_view opcodes;  ///< Separated by spaces.
  SequenceShape shape;
  uint8_t width = 0;  ///< Of its access; 0 for the register width.
  Op op = Op::Move;
};

namespace {

using enum SequenceShape;

constexpr Sequence sequences[] = {
    {"CM_PUSH", Push},
    {"CM_POP", Pop},
    {"CM_POPRET", PopReturn},
    {"CM_POPRETZ", PopReturnZero},
    {"CM_MVSA01", MoveFromArguments},
    {"CM_MVA01S", MoveToArguments},
    {"CM_JT", TableJump},
    {"CM_JALT", TableCall},

    {"LR_W", LoadReserved, 32},
    {"LR_D", LoadReserved, 64},
    {"SC_W", StoreConditional, 32},
    {"SC_D", StoreConditional, 64},
    {"AMOSWAP_W", Swap, 32},
    {"AMOSWAP_D", Swap, 64},
    {"AMOADD_W", Update, 32, Op::Add},
    {"AMOADD_D", Update, 64, Op::Add},
    {"AMOAND_W", Update, 32, Op::And},
    {"AMOAND_D", Update, 64, Op::And},
    {"AMOOR_W", Update, 32, Op::Or},
    {"AMOOR_D", Update, 64, Op::Or},
    {"AMOXOR_W", Update, 32, Op::Xor},
    {"AMOXOR_D", Update, 64, Op::Xor},
    {"AMOMIN_W", Update, 32, Op::Min},
    {"AMOMIN_D", Update, 64, Op::Min},
    {"AMOMINU_W", Update, 32, Op::MinUnsigned},
    {"AMOMINU_D", Update, 64, Op::MinUnsigned},
    {"AMOMAX_W", Update, 32, Op::Max},
    {"AMOMAX_D", Update, 64, Op::Max},
    {"AMOMAXU_W", Update, 32, Op::MaxUnsigned},
    {"AMOMAXU_D", Update, 64, Op::MaxUnsigned},

    {"FLW C_FLW C_FLWSP", FloatLoad, 32},
    {"FLD C_FLD C_FLDSP", FloatLoad, 64},
    {"FSW C_FSW C_FSWSP", FloatStore, 32},
    {"FSD C_FSD C_FSDSP", FloatStore, 64},
};

constexpr ir::Register first = ir::first_temporary;
constexpr ir::Register second = ir::first_temporary + 1;

constexpr Operand in(ir::Register reg) { return Operand::of_register(reg); }

class Lowering {
 public:
  Lowering(const Sequence& sequence, std::span<const Operand> operands, unsigned register_width)
      : sequence_(sequence),
        operands_(operands),
        register_width_(static_cast<uint8_t>(register_width)),
        width_(sequence.width != 0 ? sequence.width : register_width_) {}

  MicroOps run() const {
    const ir::Register result = operands_[0].reg;
    switch (sequence_.shape) {
      case Push:
      case Pop:
      case PopReturn:
      case PopReturnZero: return move_frame();
      case MoveFromArguments: return {move(result, in(a0)), move(operands_[1].reg, in(a1))};
      case MoveToArguments: return {move(a0, operands_[0]), move(a1, operands_[1])};
      case TableJump:
      case TableCall: return go_through_table();
      case LoadReserved:
        return {load(first, operands_[1], 0, AccessMode::Atomic), service(Service::Reserve, operands_[1]),
                move(result, in(first))};
      case StoreConditional: return store_conditionally();
      case Swap:
      case Update: return update();
      case FloatLoad:
      case FloatStore: break;
    }
    return move_float();
  }

 private:
  Instruction compute(Op op, ir::Register result, Operand a, Operand b) const {
    return {.kind = Kind::Compute, .op = op, .width = register_width_, .result = result, .a = a, .b = b};
  }
  Instruction move(ir::Register result, Operand source) const {
    return compute(Op::Move, result, source, {});
  }
  Instruction load(ir::Register result, Operand base, int64_t offset,
                   AccessMode mode = AccessMode::Plain) const {
    return {.kind = Kind::Load, .width = width_, .mode = mode, .result = result, .a = base, .offset = offset};
  }
  Instruction store(Operand value, Operand base, int64_t offset, AccessMode mode = AccessMode::Plain) const {
    return {.kind = Kind::Store, .width = width_, .mode = mode, .a = base, .b = value, .offset = offset};
  }
  Instruction service(Service which, Operand a = {}, ir::Register result = ir::no_register) const {
    return {.kind = Kind::Opaque,
            .width = width_,
            .service = static_cast<uint16_t>(which),
            .result = result,
            .a = a};
  }
  Instruction transfer(Kind kind, ir::Register through) const {
    return {.kind = kind,
            .width = register_width_,
            .ignored_target_bits = 1,
            .result = kind == Kind::Call ? ra : ir::no_register,
            .a = in(through)};
  }

  /// The list has ra and then s0 upwards; it cannot have s10 without s11. The last lies highest in the frame.
  MicroOps move_frame() const {
    constexpr std::array<ir::Register, 13> listed = {ra, 8, 9, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27};
    const auto count =
        static_cast<int64_t>(operands_[0].constant == 15 ? listed.size() : operands_[0].constant - 3);
    const int64_t size = register_width_ / 8;
    const int64_t frame = (count * size + 15) / 16 * 16 + static_cast<int64_t>(operands_[1].constant);
    const bool pushes = sequence_.shape == Push;

    MicroOps operations;
    for (int64_t index = count; index-- != 0;) {
      const int64_t offset = (index - count) * size;
      operations.push_back(pushes ? store(in(listed[index]), in(sp), offset)
                                  : load(listed[index], in(sp), frame + offset));
    }
    const Operand adjustment = Operand::of_constant(bits::truncate(pushes ? -frame : frame, register_width_));
    operations.push_back(compute(Op::Add, sp, in(sp), adjustment));
    if (sequence_.shape == PopReturnZero) operations.push_back(move(a0, Operand::of_constant(0)));
    if (sequence_.shape == PopReturn || sequence_.shape == PopReturnZero)
      operations.push_back(transfer(Kind::Return, ra));
    return operations;
  }

  MicroOps go_through_table() const {
    return {{.kind = Kind::ReadState,
             .width = register_width_,
             .result = first,
             .offset = state::jump_table.offset},
            load(first, in(first), static_cast<int64_t>(operands_[0].constant) * register_width_ / 8),
            transfer(sequence_.shape == TableCall ? Kind::Call : Kind::Jump, first)};
  }

  MicroOps store_conditionally() const {
    Instruction guarded = store(operands_[1], operands_[2], 0, AccessMode::Guarded);
    guarded.implicit_reads = {first};
    return {service(Service::TakeReservation, operands_[2], first), guarded,
            compute(Op::Xor, operands_[0].reg, in(first), Operand::of_constant(1))};
  }

  MicroOps update() const {
    const Operand base = operands_[2];
    MicroOps operations = {load(first, base, 0, AccessMode::ForUpdate)};
    Operand stored = operands_[1];
    if (sequence_.shape == Update) {
      operations.push_back(compute(sequence_.op, second, in(first), stored));
      operations.back().width = width_;
      stored = in(second);
    }
    operations.push_back(store(stored, base, 0, AccessMode::Atomic));
    operations.push_back(move(operands_[0].reg, in(first)));
    return operations;
  }

  /// The ones above a narrow value are its NaN box.
  MicroOps move_float() const {
    const auto offset = static_cast<int64_t>(operands_[2].constant);
    const bool loads = sequence_.shape == FloatLoad;
    Instruction access = loads ? load(ir::no_register, operands_[1], offset, AccessMode::Implicit)
                               : store({}, operands_[1], offset, AccessMode::Implicit);
    (loads ? access.implicit_writes : access.implicit_reads) = {operands_[0].reg};
    MicroOps operations = {service(Service::CheckFloats), access};
    if (loads) operations.push_back(service(Service::MarkFloatsDirty));
    return operations;
  }

  const Sequence& sequence_;
  std::span<const Operand> operands_;
  uint8_t register_width_;
  uint8_t width_;
};

}  // namespace

const Sequence* find_sequence(std::string_view opcode) {
  // One hart has nothing to order.
  for (const std::string_view ordering : {"_AQRL", "_RL", "_AQ"}) {
    if (opcode.ends_with(ordering)) opcode.remove_suffix(ordering.size());
  }
  const auto* found =
      std::ranges::find_if(sequences, [&](const Sequence& row) { return lists(row.opcodes, opcode); });
  return found == std::end(sequences) ? nullptr : found;
}

MicroOps lower(const Sequence& sequence, std::span<const Operand> operands, unsigned register_width,
               uint64_t address, unsigned size) {
  return ir::sequence(Lowering(sequence, operands, register_width).run(), address, size);
}

}  // namespace bec::riscv
