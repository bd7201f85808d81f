#include "riscv/lower.h"

#include <algorithm>

#include "bits/word.h"
#include "riscv/isa.h"

namespace bec::riscv {

using ir::Kind;
using ir::Op;
using ir::Operand;

/// The operands that LLVM lists for an opcode. A compressed form repeats its tied operand, so most share the
/// shape of the instruction that they abbreviate.
enum class Shape : uint8_t {
  Binary,         // rd, rs1, rs2 or immediate
  Unary,          // rd, rs1 or immediate
  Masked,         // rd, rs1; the operation's second operand is the row's constant
  OneBit,         // rd, rs1, bit number
  Upper,          // rd, upper immediate
  UpperRelative,  // rd, upper immediate, added to the instruction's address
  Load,           // rd, rs1, offset
  LoadUnsigned,
  Store,         // rs2, rs1, offset
  Branch,        // rs1, rs2, distance
  BranchOnZero,  // rs1, distance
  Jal,           // rd, distance
  Jalr,          // rd, rs1, offset
  ShortJ,        // distance
  ShortJal,
  ShortJr,  // rs1
  ShortJalr,
  Nothing,
  EnvironmentCall,
  Breakpoint,
  Illegal,
};

struct Meaning {
  std::string_view opcodes;  ///< Separated by spaces.
  Shape shape;
  Op op = Op::Move;
  uint8_t width = 0;  ///< 0 for the register width.
  uint64_t constant = 0;
};

namespace {

constexpr Meaning meanings[] = {
    {"ADD ADDI C_ADD C_ADDI C_ADDI16SP C_ADDI4SPN", Shape::Binary, Op::Add},
    {"ADDW ADDIW C_ADDW C_ADDIW", Shape::Binary, Op::Add, 32},
    {"SUB C_SUB", Shape::Binary, Op::Sub},
    {"SUBW C_SUBW", Shape::Binary, Op::Sub, 32},
    {"AND ANDI C_AND C_ANDI", Shape::Binary, Op::And},
    {"OR ORI C_OR", Shape::Binary, Op::Or},
    {"XOR XORI C_XOR", Shape::Binary, Op::Xor},
    {"SLL SLLI C_SLLI", Shape::Binary, Op::ShiftLeft},
    {"SLLW SLLIW", Shape::Binary, Op::ShiftLeft, 32},
    {"SRL SRLI C_SRLI", Shape::Binary, Op::ShiftRight},
    {"SRLW SRLIW", Shape::Binary, Op::ShiftRight, 32},
    {"SRA SRAI C_SRAI", Shape::Binary, Op::ShiftRightArithmetic},
    {"SRAW SRAIW", Shape::Binary, Op::ShiftRightArithmetic, 32},
    {"SLT SLTI", Shape::Binary, Op::Less},
    {"SLTU SLTIU", Shape::Binary, Op::LessUnsigned},
    {"C_MV C_LI", Shape::Unary},
    {"LUI C_LUI", Shape::Upper},
    {"AUIPC", Shape::UpperRelative},

    {"MUL C_MUL", Shape::Binary, Op::Mul},
    {"MULW", Shape::Binary, Op::Mul, 32},
    {"MULH", Shape::Binary, Op::MulHigh},
    {"MULHU", Shape::Binary, Op::MulHighUnsigned},
    {"MULHSU", Shape::Binary, Op::MulHighSignedUnsigned},
    {"DIV", Shape::Binary, Op::Div},
    {"DIVW", Shape::Binary, Op::Div, 32},
    {"DIVU", Shape::Binary, Op::DivUnsigned},
    {"DIVUW", Shape::Binary, Op::DivUnsigned, 32},
    {"REM", Shape::Binary, Op::Rem},
    {"REMW", Shape::Binary, Op::Rem, 32},
    {"REMU", Shape::Binary, Op::RemUnsigned},
    {"REMUW", Shape::Binary, Op::RemUnsigned, 32},

    {"SH1ADD", Shape::Binary, Op::AddShifted1},
    {"SH2ADD", Shape::Binary, Op::AddShifted2},
    {"SH3ADD", Shape::Binary, Op::AddShifted3},
    {"ADD_UW", Shape::Binary, Op::AddHalf},
    {"SH1ADD_UW", Shape::Binary, Op::AddHalfShifted1},
    {"SH2ADD_UW", Shape::Binary, Op::AddHalfShifted2},
    {"SH3ADD_UW", Shape::Binary, Op::AddHalfShifted3},
    {"SLLI_UW", Shape::Binary, Op::ShiftHalfLeft},
    {"ANDN", Shape::Binary, Op::AndNot},
    {"ORN", Shape::Binary, Op::OrNot},
    {"XNOR", Shape::Binary, Op::XorNot},
    {"MIN", Shape::Binary, Op::Min},
    {"MINU", Shape::Binary, Op::MinUnsigned},
    {"MAX", Shape::Binary, Op::Max},
    {"MAXU", Shape::Binary, Op::MaxUnsigned},
    {"ROL", Shape::Binary, Op::RotateLeft},
    {"ROLW", Shape::Binary, Op::RotateLeft, 32},
    {"ROR RORI", Shape::Binary, Op::RotateRight},
    {"RORW RORIW", Shape::Binary, Op::RotateRight, 32},
    {"CLZ", Shape::Unary, Op::CountLeadingZeros},
    {"CLZW", Shape::Unary, Op::CountLeadingZeros, 32},
    {"CTZ", Shape::Unary, Op::CountTrailingZeros},
    {"CTZW", Shape::Unary, Op::CountTrailingZeros, 32},
    {"CPOP", Shape::Unary, Op::CountOnes},
    {"CPOPW", Shape::Unary, Op::CountOnes, 32},
    {"REV8_RV32 REV8_RV64", Shape::Unary, Op::ReverseBytes},
    {"ORC_B", Shape::Unary, Op::FillBytes},
    {"SEXT_B C_SEXT_B", Shape::Unary, Op::Move, 8},
    {"SEXT_H C_SEXT_H", Shape::Unary, Op::Move, 16},
    {"C_ZEXT_B", Shape::Masked, Op::And, 0, 0xff},
    {"ZEXT_H_RV32 ZEXT_H_RV64 C_ZEXT_H", Shape::Masked, Op::And, 0, 0xffff},
    {"C_ZEXT_W", Shape::Masked, Op::And, 0, 0xffffffff},
    {"C_NOT", Shape::Masked, Op::Xor, 0, ~uint64_t{0}},
    {"BSET", Shape::Binary, Op::SetBit},
    {"BCLR", Shape::Binary, Op::ClearBit},
    {"BINV", Shape::Binary, Op::InvertBit},
    {"BEXT BEXTI", Shape::Binary, Op::ExtractBit},
    {"BSETI", Shape::OneBit, Op::Or},
    {"BCLRI", Shape::OneBit, Op::And, 0, ~uint64_t{0}},
    {"BINVI", Shape::OneBit, Op::Xor},
    {"PACK", Shape::Binary, Op::Pack},
    {"PACKW", Shape::Binary, Op::Pack, 32},
    {"PACKH", Shape::Binary, Op::PackBytes},
    {"BREV8", Shape::Unary, Op::ReverseBitsInBytes},
    {"ZIP_RV32", Shape::Unary, Op::Interleave},
    {"UNZIP_RV32", Shape::Unary, Op::Deinterleave},
    {"CZERO_EQZ", Shape::Binary, Op::KeepIf},
    {"CZERO_NEZ", Shape::Binary, Op::KeepUnless},

    {"LB", Shape::Load, Op::Move, 8},
    {"LH C_LH", Shape::Load, Op::Move, 16},
    {"LW C_LW C_LWSP", Shape::Load, Op::Move, 32},
    {"LD C_LD C_LDSP", Shape::Load, Op::Move, 64},
    {"LBU C_LBU", Shape::LoadUnsigned, Op::Move, 8},
    {"LHU C_LHU", Shape::LoadUnsigned, Op::Move, 16},
    {"LWU", Shape::LoadUnsigned, Op::Move, 32},
    {"SB C_SB", Shape::Store, Op::Move, 8},
    {"SH C_SH", Shape::Store, Op::Move, 16},
    {"SW C_SW C_SWSP", Shape::Store, Op::Move, 32},
    {"SD C_SD C_SDSP", Shape::Store, Op::Move, 64},

    {"BEQ", Shape::Branch, Op::Equal},
    {"BNE", Shape::Branch, Op::NotEqual},
    {"BLT", Shape::Branch, Op::Less},
    {"BGE", Shape::Branch, Op::GreaterEqual},
    {"BLTU", Shape::Branch, Op::LessUnsigned},
    {"BGEU", Shape::Branch, Op::GreaterEqualUnsigned},
    {"C_BEQZ", Shape::BranchOnZero, Op::Equal},
    {"C_BNEZ", Shape::BranchOnZero, Op::NotEqual},
    {"JAL", Shape::Jal},
    {"JALR", Shape::Jalr},
    {"C_J", Shape::ShortJ},
    {"C_JAL", Shape::ShortJal},
    {"C_JR", Shape::ShortJr},
    {"C_JALR", Shape::ShortJalr},

    // One hart, no caches: fences have nothing to order.
    {"FENCE FENCE_TSO FENCE_I C_NOP C_NOP_HINT", Shape::Nothing},
    {"ECALL", Shape::EnvironmentCall},
    {"EBREAK C_EBREAK", Shape::Breakpoint},
    {"UNIMP C_UNIMP", Shape::Illegal},
};

/// RISC-V spells `mv`, `li`, `seqz`, `snez`, `zext.h` and `zext.w` with other opcodes. The analysis has
/// better rules for what they mean.
void recognise_idioms(ir::Instruction& instruction) {
  const Operand zero = Operand::of_constant(0);
  if (instruction.op == Op::Add || instruction.op == Op::Or) {
    if (instruction.a == zero) std::swap(instruction.a, instruction.b);
    if (instruction.b == zero) instruction.op = Op::Move;
  } else if (instruction.op == Op::LessUnsigned && instruction.b == Operand::of_constant(1)) {
    instruction.op = Op::Equal;
    instruction.b = zero;
  } else if (instruction.op == Op::LessUnsigned && instruction.a == zero) {
    instruction.op = Op::NotEqual;
    std::swap(instruction.a, instruction.b);
  } else if ((instruction.op == Op::AddHalf || instruction.op == Op::Pack) && instruction.b == zero) {
    instruction.op = Op::And;
    instruction.b = Operand::of_constant(bits::low_mask(instruction.width / 2));
  }
}

/// The ISA's own hints for return-address prediction tell calls and returns from plain jumps.
void make_transfer(ir::Instruction& instruction, ir::Register link, Operand base, int64_t offset) {
  const bool through_link = base.reg == ra || base.reg == t0;
  instruction.result = link;
  instruction.kind = link != ir::no_register       ? Kind::Call
                     : through_link && offset == 0 ? Kind::Return
                                                   : Kind::Jump;
  if (base.is_register()) {
    instruction.a = base;
    instruction.offset = offset;
    instruction.ignored_target_bits = 1;
  } else {
    instruction.target = bits::truncate(base.constant + offset, instruction.width) & ~uint64_t{1};
  }
}

}  // namespace

const Meaning* find_meaning(std::string_view opcode) {
  const auto* found =
      std::ranges::find_if(meanings, [&](const Meaning& meaning) { return lists(meaning.opcodes, opcode); });
  return found == std::end(meanings) ? nullptr : found;
}

ir::Instruction lower(const Meaning& meaning, std::span<const Operand> operands, unsigned register_width,
                      uint64_t address, unsigned size) {
  ir::Instruction lowered{.kind = Kind::Compute,
                          .op = meaning.op,
                          .width = static_cast<uint8_t>(meaning.width != 0 ? meaning.width : register_width),
                          .size = static_cast<uint8_t>(size),
                          .address = address};
  const auto constant = [&](uint64_t value) {
    return Operand::of_constant(bits::truncate(value, register_width));
  };
  const auto source = [&](size_t index) {
    return operands[index].is_register() ? operands[index] : constant(operands[index].constant);
  };
  const auto immediate = [&](size_t index) { return static_cast<int64_t>(operands[index].constant); };

  switch (meaning.shape) {
    case Shape::Binary: lowered.b = source(2); [[fallthrough]];
    case Shape::Unary:
      lowered.result = operands[0].reg;
      lowered.a = source(1);
      recognise_idioms(lowered);
      break;
    case Shape::Masked:
    case Shape::OneBit:
      lowered.result = operands[0].reg;
      lowered.a = source(1);
      lowered.b = constant(meaning.constant ^ (meaning.shape == Shape::OneBit ? bits::bit(immediate(2)) : 0));
      break;
    case Shape::Upper:
    case Shape::UpperRelative:
      lowered.result = operands[0].reg;
      lowered.a = constant((meaning.shape == Shape::UpperRelative ? address : 0) +
                           bits::to_signed(operands[1].constant << 12, 32));
      break;
    case Shape::LoadUnsigned: lowered.zero_extends = true; [[fallthrough]];
    case Shape::Load:
      lowered.kind = Kind::Load;
      lowered.result = operands[0].reg;
      lowered.a = source(1);
      lowered.offset = immediate(2);
      break;
    case Shape::Store:
      lowered.kind = Kind::Store;
      lowered.b = source(0);
      lowered.a = source(1);
      lowered.offset = immediate(2);
      break;
    case Shape::Branch: lowered.b = source(1); [[fallthrough]];
    case Shape::BranchOnZero:
      lowered.kind = Kind::Branch;
      lowered.a = source(0);
      lowered.target =
          bits::truncate(address + immediate(meaning.shape == Shape::Branch ? 2 : 1), register_width);
      break;
    case Shape::Jal: make_transfer(lowered, operands[0].reg, constant(address), immediate(1)); break;
    case Shape::Jalr: make_transfer(lowered, operands[0].reg, source(1), immediate(2)); break;
    case Shape::ShortJ: make_transfer(lowered, ir::no_register, constant(address), immediate(0)); break;
    case Shape::ShortJal: make_transfer(lowered, ra, constant(address), immediate(0)); break;
    case Shape::ShortJr: make_transfer(lowered, ir::no_register, source(0), 0); break;
    case Shape::ShortJalr: make_transfer(lowered, ra, source(0), 0); break;
    case Shape::Nothing: break;
    case Shape::EnvironmentCall:
      lowered.kind = Kind::Opaque;
      lowered.service = static_cast<uint16_t>(Service::EnvironmentCall);
      lowered.role = ir::Role::Request;
      lowered.implicit_reads = {a0, a1, a2, a0 + 3, a0 + 4, a0 + 5, a7};
      break;
    case Shape::Breakpoint:
      lowered.kind = Kind::Opaque;
      lowered.service = static_cast<uint16_t>(Service::Breakpoint);
      lowered.role = ir::Role::Breakpoint;
      lowered.implicit_reads = {a0, a1};  // A semihosting request.
      break;
    case Shape::Illegal: lowered.kind = Kind::Illegal; break;
  }
  return lowered;
}

bool asks_to_exit(const ir::Instruction& previous, const ir::Instruction& call) {
  return call.kind == Kind::Opaque && call.service == static_cast<uint16_t>(Service::EnvironmentCall) &&
         previous.kind == Kind::Compute && previous.op == Op::Move &&
         previous.result == call.implicit_reads.back() &&
         (previous.a == Operand::of_constant(93) || previous.a == Operand::of_constant(94));
}

}  // namespace bec::riscv
