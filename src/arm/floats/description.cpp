// Tells generated code what the common float instructions do while FPSCR has its usual modes.
#include "arm/floats/float_unit.h"
#include "arm/floats/request.h"

namespace bec::arm {
namespace {

using machine::FloatOperation;
using Kind = FloatOperation::Kind;

std::optional<Kind> kind_of(const ir::Instruction& instruction) {
  using enum FloatService;
  switch (float_service_of(instruction)) {
    case Move: return instruction.result != ir::no_register ? Kind::ToBits : Kind::FromBits;
    case Negate: return Kind::CopyOppositeSign;
    case Absolute: return Kind::CopySign;  // That of a zero.
    case Select: return Kind::Select;
    case Add: return Kind::Add;
    case Subtract: return Kind::Subtract;
    case Multiply: return Kind::Multiply;
    case Divide: return Kind::Divide;
    case SquareRoot: return Kind::SquareRoot;
    case MultiplyAdd: return Kind::MultiplyAdd;
    case MultiplyThenAdd: return Kind::MultiplyThenAdd;
    case Minimum: return Kind::Minimum;
    case Maximum: return Kind::Maximum;
    case Compare: return Kind::Compare;
    case FromFloat: return Kind::FromFloat;
    case FromInteger: return Kind::FromInteger;
    case ToInteger: return Kind::ToInteger;
    default: return std::nullopt;
  }
}

}  // namespace

std::optional<FloatOperation> describe_float_operation(const ir::Instruction& instruction) {
  if (service_of(instruction) == Service::CheckFloats) return FloatOperation();
  const std::optional<Kind> kind = kind_of(instruction);
  if (!kind) return std::nullopt;
  const FloatDetails details = details_of(instruction);
  const bool truncates = details.rounding == ieee::Rounding::TowardZero;
  if ((details.rounding != ieee::Rounding::NearestEven && !truncates) || details.integer_width == 16 ||
      (kind == Kind::ToInteger && instruction.implicit_writes.size() != 1))
    return std::nullopt;

  FloatOperation operation{.kind = *kind,
                           .width = instruction.width,
                           .integer_width = details.integer_width,
                           .is_signed = details.is_signed,
                           .truncates = truncates,
                           .signals = details.signals,
                           .scale = details.point,
                           .negates_product = details.negates_product,
                           .negates_addend = details.negates_addend,
                           .result = instruction.implicit_writes.empty()
                                         ? instruction.result
                                         : instruction.implicit_writes.front()};
  for (size_t index = 0; index < operation.sources.size(); ++index) {
    if (instruction.service_fields[index] != 0) operation.sources[index] = instruction.service_fields[index];
  }
  if (instruction.a.is_register()) operation.sources[kind == Kind::Select ? 2 : 0] = instruction.a.reg;
  if (kind == Kind::CopyOppositeSign) operation.sources[1] = operation.sources[0];
  return operation;
}

machine::FloatUnit describe_float_unit() {
  namespace float_flag = ieee::float_flag;
  const auto cell_of = [](uint8_t flag) { return fpscr::flags[std::countr_zero(flag)].offset; };
  return {.ready = {{state::floats_ready.offset, 1}, {fpscr::mode.offset, 0}},
          .invalid = cell_of(float_flag::invalid),
          .division_by_zero = cell_of(float_flag::division_by_zero),
          .overflow = cell_of(float_flag::overflow),
          .underflow = cell_of(float_flag::underflow),
          .inexact = cell_of(float_flag::inexact),
          .order = {fpscr::order.offset, fpscr::less, fpscr::equal, fpscr::greater, fpscr::unordered},
          .propagates_nans = true,
          .detects_tininess_before_rounding = true};
}

}  // namespace bec::arm
