#include "arm/system/inspection.h"

#include <absl/strings/ascii.h>
#include <fmt/core.h>

#include "arm/services.h"
#include "arm/special_registers.h"
#include "arm/system/faults.h"
#include "arm/system/priorities.h"

namespace bec::arm {
namespace {

using machine::Effect;
using machine::Exception;
using machine::Hart;

class SpecialRegisters final : public arch::ControlRegisters {
 public:
  explicit SpecialRegisters(const Isa& isa) : isa_(isa) {}

  /// Only those that hold a value of their own.
  std::optional<unsigned> parse(std::string_view text) const override {
    using namespace special;
    constexpr std::pair<std::string_view, unsigned> names[] = {
        {"msp", msp},         {"psp", psp},         {"msplim", msplim},       {"psplim", psplim},
        {"primask", primask}, {"basepri", basepri}, {"faultmask", faultmask}, {"control", control}};
    const std::string lower = absl::AsciiStrToLower(std::string(text));
    for (const auto& [name, number] : names) {
      const bool is_unchecked = (number == msplim || number == psplim) && !isa_.checks_stack;
      if (name == lower && exists(isa_, number) && !is_unchecked) return number;
    }
    return std::nullopt;
  }

  std::optional<unsigned> accessed_by(const ir::Instruction& instruction) const override {
    const Service service = service_of(instruction);
    if (instruction.kind != ir::Kind::Opaque ||
        (service != Service::ReadSpecial && service != Service::WriteSpecial))
      return std::nullopt;
    return static_cast<unsigned>(instruction.offset);
  }

  bool is_modelled(unsigned number) const override { return special::exists(isa_, number); }
  bool is_left_to_vendors(unsigned /*number*/) const override { return false; }
  bool differs_between_chips(unsigned /*number*/) const override { return false; }
  bool acts_by_itself(unsigned /*number*/) const override { return true; }
  bool shows_pending_interrupts(unsigned /*number*/) const override { return false; }

 private:
  Isa isa_;
};

/// An IRQ has its own number as an interrupt, and the processor's exceptions follow the last.
constexpr unsigned interrupt_of(unsigned number) {
  return (number - exception::first_irq) % state::exception_count;
}

std::string name_of_exception(unsigned number) {
  constexpr std::array<std::string_view, exception::first_irq> names = {
      "", "", "NMI", "HardFault", "MemManage", "BusFault", "UsageFault", "",
      "", "", "",    "SVCall",    "",          "",         "PendSV",     "SysTick"};
  return number < names.size() ? std::string(names[number])
                               : fmt::format("IRQ {}", number - exception::first_irq);
}

/// By bit of CFSR.
constexpr std::array<std::string_view, 26> cause_names = {
    "IACCVIOL", "DACCVIOL", "",           "MUNSTKERR", "MSTKERR",  "MLSPERR", "",
    "",         "IBUSERR",  "PRECISERR",  "",          "UNSTKERR", "STKERR",  "LSPERR",
    "",         "",         "UNDEFINSTR", "INVSTATE",  "INVPC",    "NOCP",    "STKOF",
    "",         "",         "",           "UNALIGNED", "DIVBYZERO"};

std::string_view unit_at(uint64_t address) {
  struct Unit {
    uint64_t first;
    uint64_t last;
    std::string_view name;
  };
  constexpr Unit units[] = {
      {0xe0000000, 0xe0000fff, "the ITM"},
      {0xe0001000, 0xe0001fff, "the DWT"},
      {0xe0002000, 0xe0002fff, "the breakpoint unit"},
      {0xe000e380, 0xe000e3ff, "the Security Extension"},
      {0xe000ed8c, 0xe000ed8f, "the Security Extension"},
      {0xe000ed90, 0xe000edcf, "the MPU"},
      {0xe000edd0, 0xe000edef, "the Security Extension"},
      {0xe000e000, 0xe000efff, "the System Control Space"},
      {0xe002e000, 0xe002efff, "the Security Extension"},
      {0xe0040000, 0xe0040fff, "the trace port"},
  };
  const auto* found = std::ranges::find_if(
      units, [&](const Unit& unit) { return address >= unit.first && address <= unit.last; });
  return found != std::end(units) ? found->name : "the Private Peripheral Bus";
}

bool has_used(Unmodelled feature, Hart& hart) {
  return state::unmodelled[static_cast<unsigned>(feature)].get(hart) != 0;
}

class Traps final : public arch::Traps {
 public:
  explicit Traps(const Isa& isa) : isa_(isa) {}

  bool has_interrupt(uint64_t number) const override { return number < irq_count(isa_); }
  std::string list_interrupts() const override {
    return fmt::format("the IRQs 0 to {}", irq_count(isa_) - 1);
  }
  std::string describe_interrupt(unsigned number) const override {
    return name_of_exception((number + exception::first_irq) % state::exception_count);
  }
  std::optional<unsigned> external_interrupt() const override { return std::nullopt; }
  std::optional<unsigned> call_interrupt() const override { return interrupt_of(exception::sv_call); }

  std::optional<Effect> latest_fault(Hart& hart) const override {
    const auto kind = static_cast<Exception>(state::latest_fault.get(hart));
    bool is_handled = false;
    active_exceptions.for_each(hart, [&](unsigned number) {
      is_handled |= number >= exception::hard_fault && number <= exception::usage_fault;
    });
    if (!is_handled || kind == Exception::Breakpoint || response_of(hart).kind != Response::Kind::Taken)
      return std::nullopt;
    return Effect::raises(kind, state::latest_fault_value.get(hart));
  }
  unsigned latest_interrupt(Hart& hart) const override { return state::latest_interrupt.get(hart); }

  arch::InterruptSet enabled_interrupts(Hart& hart) const override {
    arch::InterruptSet interrupts;
    enabled_exceptions.for_each(hart, [&](unsigned number) {
      if (number >= exception::first_irq) interrupts.set(interrupt_of(number));
    });
    return interrupts;
  }
  /// Nothing is masked at reset, so that alone does not show that the program expects any.
  bool interrupts_are_on(Hart& hart) const override {
    const int level = execution_priority(hart);
    return std::ranges::any_of(arch::members_of(enabled_interrupts(hart)), [&](unsigned irq) {
      return preempts(exception::first_irq + irq, level, hart);
    });
  }

  std::string_view why_disabled() const override { return "it is not enabled in the NVIC"; }
  std::string_view why_masked() const override { return "its priority is masked while it is pending"; }

  std::optional<std::string> describe_exception(const Effect& raised) const override {
    switch (raised.exception) {
      case Exception::MisalignedJump:
        return fmt::format("jump to {:#x}, which lacks the Thumb bit",
                           static_cast<uint32_t>(raised.value + 1));
      case Exception::IllegalInstruction: return "undefined instruction";
      case Exception::UnitIsOff:
        return isa_.has_floats() ? "CPACR does not enable the coprocessor for this instruction"
                                 : "the core has no coprocessor for this instruction";
      case Exception::InvalidReturn:
        return fmt::format("the EXC_RETURN value {:#x} does not fit the frame or the active exceptions",
                           raised.value);
      case Exception::RefusedCall: return "SVCall cannot be taken";
      default: return std::nullopt;
    }
  }

  std::string describe_response(Hart& hart) const override {
    const Response response = response_of(hart);
    if (response.kind == Response::Kind::None) return {};
    std::string text = "; it raises " + name_of_exception(response.exception);
    if (response.cause != 0) text += fmt::format(" ({})", cause_names.at(response.cause - 1));
    if (response.kind == Response::Kind::Lockup)
      return text + " at a priority that nothing preempts, so the core locks up";
    if (response.is_escalated) text += ", escalated to HardFault";
    if (response.kind == Response::Kind::Taken) return text;
    return text + (state::has_vectors.get(hart) != 0 ? ", which has no handler"
                                                     : ", and the program has no vector table");
  }

  std::vector<std::string> warnings(Hart& hart) const override {
    if (!has_used(Unmodelled::IgnoredFaults, hart)) return {};
    return {
        "the program sets BFHFNMIGN or STKOFHFNMIGN in CCR, which are not modelled: a fault that they would "
        "ignore locks the core up"};
  }

  std::vector<std::string> refusals(Hart& hart) const override {
    std::vector<std::string> notes;
    if (has_used(Unmodelled::ReferenceClock, hart))
      notes.emplace_back(
          "the program runs SysTick from the reference clock, which is not modelled: it counts steps all the "
          "same");
    if (has_used(Unmodelled::DebugMonitor, hart))
      notes.emplace_back(
          "the program enables DebugMonitor, which is not modelled: a breakpoint raises HardFault");
    if (const uint64_t address = state::unknown_register.get(hart)) {
      notes.push_back(
          fmt::format("the program uses registers that are not modelled, such as {:#x} of {}: they read as 0 "
                      "and ignore writes, unless --device describes them",
                      address, unit_at(address)));
    }
    return notes;
  }

 private:
  static Response response_of(Hart& hart) {
    return std::bit_cast<Response>(static_cast<uint32_t>(state::response.get(hart)));
  }

  Isa isa_;
};

}  // namespace

std::unique_ptr<const arch::ControlRegisters> inspect_special_registers(const Isa& isa) {
  return std::make_unique<SpecialRegisters>(isa);
}

std::unique_ptr<const arch::Traps> inspect_traps(const Isa& isa) { return std::make_unique<Traps>(isa); }

}  // namespace bec::arm
