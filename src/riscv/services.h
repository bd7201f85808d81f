#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

#include "ir/instruction.h"

/// Floating point, reservations and the privileged architecture. The analysis knows only which registers
/// these instructions read and write; the machine executes them through its environment.
namespace bec::riscv {

/// The `service` of an Opaque instruction.
enum class Service : uint16_t {
  Unmodelled = ir::unmodelled_service,
  EnvironmentCall,
  Breakpoint,
  TrapReturn,
  WaitForInterrupt,
  ControlWrite,
  ControlSet,
  ControlClear,

  Reserve,          ///< The address in `a`.
  TakeReservation,  ///< Gives whether `a` was reserved, and raises what an atomic store there would.
  CheckFloats,      ///< Raises an exception if they are off.
  MarkFloatsDirty,

  FloatAdd,
  FloatSubtract,
  FloatMultiply,
  FloatDivide,
  FloatSquareRoot,
  FloatMultiplyAdd,
  FloatMultiplySubtract,
  FloatNegatedMultiplyAdd,
  FloatNegatedMultiplySubtract,
  FloatToFloat,
  FloatToWord,
  FloatToUnsignedWord,
  FloatToLong,
  FloatToUnsignedLong,
  FloatFromWord,
  FloatFromUnsignedWord,
  FloatFromLong,
  FloatFromUnsignedLong,
  FloatMinimum,
  FloatMaximum,
  FloatCopySign,
  FloatCopyOppositeSign,
  FloatMultiplySigns,
  FloatEqual,
  FloatLess,
  FloatLessOrEqual,
  FloatClassify,
  FloatToBits,
  FloatFromBits,
};

constexpr bool is_among(Service service, std::initializer_list<Service> services) {
  return std::ranges::find(services, service) != services.end();
}

constexpr bool is_control(Service service) {
  return is_among(service, {Service::ControlWrite, Service::ControlSet, Service::ControlClear});
}

/// Of a service that computes on floats.
constexpr bool has_rounding_mode(Service service) {
  using enum Service;
  return !is_among(service,
                   {FloatMinimum, FloatMaximum, FloatCopySign, FloatCopyOppositeSign, FloatMultiplySigns,
                    FloatEqual, FloatLess, FloatLessOrEqual, FloatClassify, FloatToBits, FloatFromBits});
}

inline Service service_of(const ir::Instruction& instruction) {
  return static_cast<Service>(instruction.service);
}

/// `service_fields` lists the float sources in their order, and has the rounding mode here.
inline constexpr size_t rounding_field = 3;
inline constexpr uint8_t dynamic_rounding = 7;

/// Set beside the rounding mode where the floats lie in integer registers. One that is wider than those takes
/// an even register and the next.
inline constexpr uint8_t in_integers_flag = 0x80;

/// The width of the floats that an instruction on registers reads, and of the one that it writes, if any.
unsigned float_source_width(const ir::Instruction& instruction);
std::optional<unsigned> float_result_width(const ir::Instruction& instruction);

/// What an opcode asks for. `width` is that of its floats.
struct ServiceForm {
  Service service = Service::Unmodelled;
  uint8_t width = 0;
  bool in_integers = false;  ///< It is of Zfinx or Zdinx.
};

/// `opcode` is LLVM's name for it.
std::optional<ServiceForm> find_service(std::string_view opcode);

/// An integer source becomes `a`, and an integer destination the result. Float registers are implicit. The
/// number of a control register is the offset.
ir::Instruction lower(const ServiceForm& form, std::span<const ir::Operand> operands, unsigned register_width,
                      uint64_t address, unsigned size);

/// Whether `opcode` is among the names in `opcodes`, which are separated by spaces.
bool lists(std::string_view opcodes, std::string_view opcode);

}  // namespace bec::riscv
