// What the float unit's instructions do, but for their loads and stores.
#include "arm/floats/float_unit.h"
#include "arm/floats/request.h"

namespace bec::arm {
namespace {

using ieee::Floats;
using ieee::Rounding;
using machine::Hart;
namespace float_flag = ieee::float_flag;

constexpr uint64_t word_sign = bits::bit(31);

/// The alternative format for halves has neither infinities nor NaNs, and so one more exponent for numbers.
namespace half {
constexpr uint64_t sign = 0x8000;
constexpr uint64_t greatest = 0x7fff;
constexpr uint64_t top_exponent = 0x7c00;
constexpr uint64_t exponent_unit = 0x400;
}  // namespace half

uint64_t source_of(const ir::Instruction& instruction, size_t index, unsigned width, Hart& hart) {
  const ir::Register reg = instruction.service_fields[index];
  if (reg == 0) return 0;
  return width == 64 ? hart.reg(reg) | hart.reg(reg + 1) << 32 : hart.reg(reg);
}

/// An instruction whose result or flags depend on FPSCR's modes.
class Computation {
 public:
  Computation(const ir::Instruction& instruction, Hart& hart)
      : instruction_(instruction),
        details_(details_of(instruction)),
        hart_(hart),
        mode_(fpscr::mode.get(hart)),
        floats_(floats_of(instruction.width)) {}

  uint64_t result() {
    using enum FloatService;
    const unsigned width = instruction_.width;
    const uint64_t product_sign = details_.negates_product ? floats_.sign() : 0;
    const uint64_t addend_sign = details_.negates_addend ? floats_.sign() : 0;
    switch (float_service_of(instruction_)) {
      case Add: return floats_.add(source(0), source(1));
      case Subtract: return floats_.subtract(source(0), source(1));
      case Multiply: return floats_.multiply(source(0), source(1)) ^ product_sign;
      case Divide: return floats_.divide(source(0), source(1));
      case SquareRoot: return floats_.square_root(source(0));
      case MultiplyAdd:
        return floats_.multiply_add(source(0) ^ product_sign, source(1), source(2) ^ addend_sign);
      case MultiplyThenAdd:
        return floats_.add(source(2) ^ addend_sign, floats_.multiply(source(0), source(1)) ^ product_sign);
      case Minimum: return floats_.minimum(source(0), source(1));
      case Maximum: return floats_.maximum(source(0), source(1));
      case Compare: return compare();
      case RoundToIntegral: return floats_.round_to_integral(source(0), details_.signals);
      case FromFloat: return floats_.from_float(source(0, 96 - width), 96 - width);
      case FromHalf: return from_half(bits::truncate(source(0, 32) >> details_.point, 16));
      case ToHalf:
        return to_half(source(0)) << details_.point | (source(1, 32) & ~(uint64_t{0xffff} << details_.point));
      case FromInteger:
        return floats_.from_integer(extended(source(0, 32)), details_.is_signed, details_.point);
      default:
        return extended(
            floats_.to_integer(source(0), details_.integer_width, details_.is_signed, details_.point));
    }
  }

  uint8_t flags() const { return floats_.flags() | further_flags_; }

 private:
  Floats floats_of(unsigned width) const {
    constexpr std::array roundings = {Rounding::NearestEven, Rounding::Up, Rounding::Down,
                                      Rounding::TowardZero};
    return {width,
            details_.has_own_rounding ? details_.rounding : roundings[mode_ & fpscr::rounding_mask],
            {.propagates_nans = (mode_ & fpscr::has_default_nans) == 0,
             .detects_tininess_before_rounding = true,
             .flushes_to_zero = (mode_ & fpscr::flushes_to_zero) != 0,
             .converts_nan_to_zero = true,
             .selects_signalling_nans = true}};
  }

  uint64_t source(size_t index) const { return source(index, instruction_.width); }
  uint64_t source(size_t index, unsigned width) const { return source_of(instruction_, index, width, hart_); }
  uint64_t extended(uint64_t integer) const {
    return details_.is_signed ? bits::to_signed(integer, details_.integer_width)
                              : bits::truncate(integer, details_.integer_width);
  }

  uint64_t compare() {
    const std::partial_ordering order = floats_.compare(source(0), source(1), details_.signals);
    return std::is_lt(order)   ? fpscr::less
           : std::is_eq(order) ? fpscr::equal
           : std::is_gt(order) ? fpscr::greater
                               : fpscr::unordered;
  }

  /// Adding it to a normal number's encoding doubles the number.
  uint64_t exponent_unit() const { return floats_.infinity() & (0 - floats_.infinity()); }

  uint64_t from_half(uint64_t value) {
    if ((value & half::top_exponent) != half::top_exponent || fpscr::has_alternative_halves.get(hart_) == 0)
      return floats_.from_float(value, 16);
    return floats_.from_float(value - half::exponent_unit, 16) + exponent_unit();
  }

  uint64_t to_half(uint64_t value) {
    const bool is_alternative = fpscr::has_alternative_halves.get(hart_) != 0;
    // Any number that is far from tiny rounds as its half does.
    const uint64_t two = floats_.sign() >> 1;
    const bool is_halved = is_alternative && floats_.magnitude(value) >= two;
    Floats halves = floats_of(16);
    const uint64_t result =
        halves.from_float(is_halved ? value - exponent_unit() : value, instruction_.width);
    if (is_halved &&
        (floats_.magnitude(value) >= floats_.infinity() || (halves.flags() & float_flag::overflow) != 0)) {
      further_flags_ = float_flag::invalid;
      return (result & half::sign) | (floats_.is_nan(value) ? 0 : half::greatest);
    }
    further_flags_ = halves.flags();
    return is_halved ? result + half::exponent_unit : result;
  }

  const ir::Instruction& instruction_;
  FloatDetails details_;
  Hart& hart_;
  uint64_t mode_;
  Floats floats_;
  uint8_t further_flags_ = 0;
};

uint64_t result_of(const ir::Instruction& instruction, Hart& hart) {
  using enum FloatService;
  const auto word = [&](size_t index) {
    return instruction.service_fields[index] != 0 ? source_of(instruction, index, 32, hart)
                                                  : hart.value_of(instruction.a);
  };
  switch (float_service_of(instruction)) {
    case Move:
    case WriteStatus: return word(0);
    case Negate: return word(0) ^ word_sign;
    case Absolute: return word(0) & ~word_sign;
    case Select: return word(hart.value_of(instruction.a) != 0 ? 0 : 1);
    case ReadStatus: return read_fpscr(hart);
    default: break;
  }
  Computation computation(instruction, hart);
  const uint64_t result = computation.result();
  bits::for_each_bit(computation.flags(), [&](unsigned flag) { fpscr::flags[flag].set(hart, 1); });
  return result;
}

}  // namespace

machine::Effect execute_float(const ir::Instruction& instruction, Hart& hart) {
  const uint64_t result = result_of(instruction, hart);
  if (float_service_of(instruction) == FloatService::WriteStatus)
    write_fpscr(hart, static_cast<uint32_t>(result));
  if (float_service_of(instruction) == FloatService::Compare) fpscr::order.set(hart, result);
  hart.set_reg(instruction.result, result);
  for (size_t word = 0; word < instruction.implicit_writes.size(); ++word)
    hart.set_reg(instruction.implicit_writes[word], result >> 32 * word);
  return machine::Effect::proceeds(instruction.next_pc());
}

}  // namespace bec::arm
