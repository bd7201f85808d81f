#include "riscv/inspection.h"

#include <fmt/core.h>

#include "riscv/control_register_names.h"
#include "riscv/processor.h"

namespace bec::riscv {
namespace {

using machine::Hart;

class ControlRegisters final : public arch::ControlRegisters {
 public:
  explicit ControlRegisters(Isa isa) : isa_(std::move(isa)) {}

  std::optional<unsigned> parse(std::string_view text) const override {
    return parse_control_register(isa_, text);
  }

  std::optional<unsigned> accessed_by(const ir::Instruction& instruction) const override {
    if (instruction.kind != ir::Kind::Opaque || !is_control(service_of(instruction))) return std::nullopt;
    return static_cast<unsigned>(instruction.offset);
  }

  bool is_modelled(unsigned number) const override { return has_control_register(isa_, number); }

  /// They are all of 0x8xx, and the last 64 numbers of each other block of 256 from 0x5xx on.
  bool is_left_to_vendors(unsigned number) const override {
    return number >> 8 == 8 || (number >> 8 >= 5 && (number & 0xc0) == 0xc0);
  }

  bool differs_between_chips(unsigned number) const override {
    constexpr unsigned mvendorid = 0xf11;
    constexpr unsigned mhartid = 0xf14;
    return (number >= mvendorid && number <= mhartid) || !is_modelled(number);
  }

  bool acts_by_itself(unsigned number) const override { return riscv::acts_by_itself(isa_, number); }
  bool shows_pending_interrupts(unsigned number) const override {
    return number == pending_interrupts_register;
  }

 private:
  Isa isa_;
};

class Traps final : public arch::Traps {
 public:
  explicit Traps(unsigned width) : width_(width) {}

  bool has_interrupt(uint64_t number) const override {
    return number < width_ && (bits::bit(number) & (interrupt::standard | interrupt::local)) != 0;
  }

  std::string list_interrupts() const override {
    return fmt::format("3 (software), 7 (timer), 11 (external) and 16 to {} (local)", width_ - 1);
  }

  std::string describe_interrupt(unsigned number) const override {
    const std::string_view kind = number == 3    ? "machine software"
                                  : number == 7  ? "machine timer"
                                  : number == 11 ? "machine external"
                                                 : "local";
    return fmt::format("the {} interrupt ({})", kind, number);
  }

  std::optional<unsigned> external_interrupt() const override {
    return std::countr_zero(interrupt::external);
  }

  std::optional<machine::Effect> latest_fault(Hart& hart) const override { return riscv::latest_fault(hart); }
  unsigned latest_interrupt(Hart& hart) const override { return state::trap_cause.get(hart) % 64; }

  arch::InterruptSet enabled_interrupts(Hart& hart) const override {
    uint64_t enabled = state::enabled_interrupts.get(hart);
    bits::for_each_bit(interrupt::local, [&](unsigned cause) {
      enabled |= state::refused_interrupts[cause].get(hart) << cause;
    });
    return enabled;
  }

  bool interrupts_are_on(Hart& hart) const override { return riscv::interrupts_are_on(hart); }

  std::string_view why_disabled() const override { return "it is not enabled in mie"; }
  std::string_view why_masked() const override {
    return "interrupts are not on in mstatus while it is pending";
  }

  std::vector<std::string> refusals(Hart& hart) const override {
    const uint64_t vector = state::refused_vector.get(hart);
    if (vector == 0) return {};
    return {fmt::format(
        "the program writes {:#x} to mtvec, which is ignored: mode {} is a vendor's, and not modelled",
        vector, vector & 3)};
  }

 private:
  unsigned width_;
};

}  // namespace

std::unique_ptr<const arch::ControlRegisters> inspect_control_registers(const Isa& isa) {
  return std::make_unique<ControlRegisters>(isa);
}

std::unique_ptr<const arch::Traps> inspect_traps(const Isa& isa) {
  return std::make_unique<Traps>(isa.width);
}

}  // namespace bec::riscv
