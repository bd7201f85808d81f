#include "riscv/float_description.h"

#include "ieee/floats.h"
#include "riscv/services.h"
#include "riscv/state.h"

namespace bec::riscv {
namespace {

namespace float_flag = ieee::float_flag;
using ieee::Rounding;
using machine::FloatOperation;

std::optional<FloatOperation> meaning_of(Service service) {
  using enum Service;
  using Kind = FloatOperation::Kind;
  const auto fused = [](bool negates_product, bool negates_addend) {
    return FloatOperation{
        .kind = Kind::MultiplyAdd, .negates_product = negates_product, .negates_addend = negates_addend};
  };
  const auto conversion = [](Kind kind, uint8_t integer_width, bool is_signed) {
    return FloatOperation{.kind = kind, .integer_width = integer_width, .is_signed = is_signed};
  };
  switch (service) {
    case FloatAdd: return {{Kind::Add}};
    case FloatSubtract: return {{Kind::Subtract}};
    case FloatMultiply: return {{Kind::Multiply}};
    case FloatDivide: return {{Kind::Divide}};
    case FloatSquareRoot: return {{Kind::SquareRoot}};
    case FloatMultiplyAdd: return fused(false, false);
    case FloatMultiplySubtract: return fused(false, true);
    case FloatNegatedMultiplyAdd: return fused(true, true);
    case FloatNegatedMultiplySubtract: return fused(true, false);
    case FloatToFloat: return {{Kind::FromFloat}};
    case FloatToWord: return conversion(Kind::ToInteger, 32, true);
    case FloatToUnsignedWord: return conversion(Kind::ToInteger, 32, false);
    case FloatToLong: return conversion(Kind::ToInteger, 64, true);
    case FloatToUnsignedLong: return conversion(Kind::ToInteger, 64, false);
    case FloatFromWord: return conversion(Kind::FromInteger, 32, true);
    case FloatFromUnsignedWord: return conversion(Kind::FromInteger, 32, false);
    case FloatFromLong: return conversion(Kind::FromInteger, 64, true);
    case FloatFromUnsignedLong: return conversion(Kind::FromInteger, 64, false);
    case FloatMinimum: return {{Kind::Minimum}};
    case FloatMaximum: return {{Kind::Maximum}};
    case FloatCopySign: return {{Kind::CopySign}};
    case FloatCopyOppositeSign: return {{Kind::CopyOppositeSign}};
    case FloatMultiplySigns: return {{Kind::MultiplySigns}};
    case FloatEqual: return {{Kind::Equal}};
    case FloatLess: return {{Kind::Less}};
    case FloatLessOrEqual: return {{Kind::LessOrEqual}};
    case FloatToBits: return {{Kind::ToBits}};
    case FloatFromBits: return {{Kind::FromBits}};
    default: return std::nullopt;
  }
}

}  // namespace

std::optional<FloatOperation> describe_float_operation(const Isa& isa, const ir::Instruction& instruction) {
  const Service service = service_of(instruction);
  if (is_among(service, {Service::CheckFloats, Service::MarkFloatsDirty})) return FloatOperation();
  std::optional<FloatOperation> operation = meaning_of(service);
  if (!operation) return std::nullopt;

  const auto& fields = instruction.service_fields;
  const bool uses_pairs = (fields[rounding_field] & in_integers_flag) != 0 &&
                          std::max<unsigned>(instruction.width, float_source_width(instruction)) > isa.width;
  const auto rounding = static_cast<uint8_t>(fields[rounding_field] & ~in_integers_flag);
  operation->truncates = operation->kind == FloatOperation::Kind::ToInteger &&
                         rounding == static_cast<uint8_t>(Rounding::TowardZero);
  const bool is_to_nearest =
      rounding == dynamic_rounding || rounding == static_cast<uint8_t>(Rounding::NearestEven);
  if (uses_pairs || !(is_to_nearest || operation->truncates)) return std::nullopt;

  operation->width = instruction.width;
  for (size_t index = 0; index < operation->sources.size(); ++index) {
    if (fields[index] != 0) operation->sources[index] = fields[index];
  }
  if (fields[0] == 0) operation->sources[0] = instruction.a.reg;
  operation->result =
      instruction.implicit_writes.empty() ? instruction.result : instruction.implicit_writes.front();
  return operation;
}

machine::FloatUnit describe_float_unit(const Isa& isa) {
  const auto cell_of = [](uint8_t flag) { return state::float_flags[std::countr_zero(flag)].offset; };
  machine::FloatUnit unit{.ready = {{state::floats_enabled.offset, 1},
                                    {state::rounding.offset, static_cast<uint8_t>(Rounding::NearestEven)}},
                          .invalid = cell_of(float_flag::invalid),
                          .division_by_zero = cell_of(float_flag::division_by_zero),
                          .overflow = cell_of(float_flag::overflow),
                          .underflow = cell_of(float_flag::underflow),
                          .inexact = cell_of(float_flag::inexact)};
  if (!isa.floats_in_integers) unit.ready.push_back({state::float_status.offset, state::floats_are_dirty});
  return unit;
}

}  // namespace bec::riscv
