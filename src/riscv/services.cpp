#include "riscv/services.h"

#include <algorithm>

#include "riscv/isa.h"

namespace bec::riscv {
namespace {

using enum Service;

/// The opcodes of one service, on 32 and on 64 bits.
struct Row {
  std::string_view narrow;
  std::string_view wide;
  Service service;
};

constexpr Row rows[] = {
    {"MRET", "", TrapReturn},
    {"WFI", "", WaitForInterrupt},
    {"CSRRW CSRRWI", "", ControlWrite},
    {"CSRRS CSRRSI", "", ControlSet},
    {"CSRRC CSRRCI", "", ControlClear},

    {"FADD_S", "FADD_D", FloatAdd},
    {"FSUB_S", "FSUB_D", FloatSubtract},
    {"FMUL_S", "FMUL_D", FloatMultiply},
    {"FDIV_S", "FDIV_D", FloatDivide},
    {"FSQRT_S", "FSQRT_D", FloatSquareRoot},
    {"FMADD_S", "FMADD_D", FloatMultiplyAdd},
    {"FMSUB_S", "FMSUB_D", FloatMultiplySubtract},
    {"FNMADD_S", "FNMADD_D", FloatNegatedMultiplyAdd},
    {"FNMSUB_S", "FNMSUB_D", FloatNegatedMultiplySubtract},
    {"FCVT_S_D", "FCVT_D_S", FloatToFloat},
    {"FCVT_W_S", "FCVT_W_D", FloatToWord},
    {"FCVT_WU_S", "FCVT_WU_D", FloatToUnsignedWord},
    {"FCVT_L_S", "FCVT_L_D", FloatToLong},
    {"FCVT_LU_S", "FCVT_LU_D", FloatToUnsignedLong},
    {"FCVT_S_W", "FCVT_D_W", FloatFromWord},
    {"FCVT_S_WU", "FCVT_D_WU", FloatFromUnsignedWord},
    {"FCVT_S_L", "FCVT_D_L", FloatFromLong},
    {"FCVT_S_LU", "FCVT_D_LU", FloatFromUnsignedLong},
    {"FMIN_S", "FMIN_D", FloatMinimum},
    {"FMAX_S", "FMAX_D", FloatMaximum},
    {"FSGNJ_S", "FSGNJ_D", FloatCopySign},
    {"FSGNJN_S", "FSGNJN_D", FloatCopyOppositeSign},
    {"FSGNJX_S", "FSGNJX_D", FloatMultiplySigns},
    {"FEQ_S", "FEQ_D", FloatEqual},
    {"FLT_S", "FLT_D", FloatLess},
    {"FLE_S", "FLE_D", FloatLessOrEqual},
    {"FCLASS_S", "FCLASS_D", FloatClassify},
    {"FMV_X_W", "FMV_X_D", FloatToBits},
    {"FMV_W_X", "FMV_D_X", FloatFromBits},
};

bool is_float(const ir::Operand& operand) { return operand.is_register() && operand.reg >= first_float; }

void add_read(ir::Instruction& instruction, ir::Register reg) {
  if (std::ranges::count(instruction.implicit_reads, reg) == 0) instruction.implicit_reads.push_back(reg);
}

void set_sources(ir::Instruction& instruction, std::span<const ir::Operand> sources) {
  for (size_t index = 0; index < sources.size(); ++index) {
    const ir::Register reg = sources[index].reg;
    if (!is_float(sources[index])) {
      instruction.a = sources[index];
      continue;
    }
    instruction.service_fields[index] = static_cast<uint8_t>(reg);
    add_read(instruction, reg);
  }
}

/// Zfinx and Zdinx name integer registers where F and D name float ones.
void set_integer_operands(ir::Instruction& instruction, std::span<const ir::Operand> sources,
                          unsigned register_width) {
  instruction.service_fields[rounding_field] |= in_integers_flag;
  // The pair at x0 reads as zero and ignores writes, in both halves.
  if (instruction.result != ir::no_register && float_result_width(instruction) > register_width) {
    instruction.implicit_writes = {instruction.result + 1};
  }
  const Service service = service_of(instruction);
  if (is_among(service, {FloatFromWord, FloatFromUnsignedWord, FloatFromLong, FloatFromUnsignedLong})) {
    instruction.a = sources[0];
    return;
  }
  for (size_t index = 0; index < sources.size(); ++index) {
    if (!sources[index].is_register()) continue;
    const ir::Register reg = sources[index].reg;
    instruction.service_fields[index] = static_cast<uint8_t>(reg);
    add_read(instruction, reg);
    if (float_source_width(instruction) > register_width) add_read(instruction, reg + 1);
  }
}

}  // namespace

unsigned float_source_width(const ir::Instruction& instruction) {
  if (service_of(instruction) != FloatToFloat) return instruction.width;
  return instruction.width == 32 ? 64 : 32;
}

std::optional<unsigned> float_result_width(const ir::Instruction& instruction) {
  const Service service = service_of(instruction);
  const bool gives_integer =
      is_among(service, {FloatToWord, FloatToUnsignedWord, FloatToLong, FloatToUnsignedLong, FloatEqual,
                         FloatLess, FloatLessOrEqual, FloatClassify, FloatToBits});
  return gives_integer ? std::nullopt : std::optional<unsigned>(instruction.width);
}

bool lists(std::string_view opcodes, std::string_view opcode) {
  while (!opcodes.empty()) {
    const std::string_view first = opcodes.substr(0, opcodes.find(' '));
    if (first == opcode) return true;
    opcodes.remove_prefix(std::min(opcodes.size(), first.size() + 1));
  }
  return false;
}

std::optional<ServiceForm> find_service(std::string_view opcode) {
  const bool in_integers = opcode.ends_with("_INX") || opcode.ends_with("_IN32X");
  if (in_integers) opcode = opcode.substr(0, opcode.rfind('_'));
  for (const Row& row : rows) {
    if (lists(row.narrow, opcode)) return ServiceForm{row.service, 32, in_integers};
    if (lists(row.wide, opcode)) return ServiceForm{row.service, 64, in_integers};
  }
  return std::nullopt;
}

ir::Instruction lower(const ServiceForm& form, std::span<const ir::Operand> operands, unsigned register_width,
                      uint64_t address, unsigned size) {
  const Service service = form.service;
  ir::Instruction lowered{.kind = ir::Kind::Opaque,
                          .width = static_cast<uint8_t>(is_control(service) ? register_width : form.width),
                          .size = static_cast<uint8_t>(size),
                          .service = static_cast<uint16_t>(service),
                          .address = address};
  if (service == TrapReturn || service == WaitForInterrupt) {
    lowered.role = service == TrapReturn ? ir::Role::TrapReturn : ir::Role::Wait;
    return lowered;
  }
  if (is_float(operands[0])) {
    lowered.implicit_writes = {operands[0].reg};
  } else {
    lowered.result = operands[0].reg;
  }

  if (is_control(service)) {
    lowered.offset = static_cast<int64_t>(operands[1].constant);
    lowered.a = operands[2];
    if (service == ControlWrite || lowered.a != ir::Operand::of_constant(0))
      lowered.role = ir::Role::ControlWrite;
  } else {
    std::span<const ir::Operand> sources = operands.subspan(1);
    if (has_rounding_mode(service)) {
      lowered.service_fields[rounding_field] = static_cast<uint8_t>(sources.back().constant);
      sources = sources.first(sources.size() - 1);
    }
    form.in_integers ? set_integer_operands(lowered, sources, register_width) : set_sources(lowered, sources);
  }
  return lowered;
}

}  // namespace bec::riscv
