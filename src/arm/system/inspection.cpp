#include "arm/system/inspection.h"

#include <fmt/core.h>

namespace bec::arm {
namespace {

using machine::Hart;

class SpecialRegisters final : public arch::ControlRegisters {
 public:
  std::optional<unsigned> parse(std::string_view /*text*/) const override { return std::nullopt; }
  std::optional<unsigned> accessed_by(const ir::Instruction& /*instruction*/) const override {
    return std::nullopt;
  }
  bool is_modelled(unsigned /*number*/) const override { return true; }
  bool is_left_to_vendors(unsigned /*number*/) const override { return false; }
  bool differs_between_chips(unsigned /*number*/) const override { return false; }
  bool acts_by_itself(unsigned /*number*/) const override { return true; }
  bool shows_pending_interrupts(unsigned /*number*/) const override { return false; }
};

class Traps final : public arch::Traps {
 public:
  bool has_interrupt(uint64_t number) const override { return number < 240; }
  std::string list_interrupts() const override { return "the IRQs 0 to 239"; }
  std::string describe_interrupt(unsigned number) const override { return fmt::format("IRQ {}", number); }
  std::optional<unsigned> external_interrupt() const override { return std::nullopt; }
  std::optional<machine::Effect> latest_fault(Hart& /*hart*/) const override { return std::nullopt; }
  unsigned latest_interrupt(Hart& /*hart*/) const override { return 0; }
  arch::InterruptSet enabled_interrupts(Hart& /*hart*/) const override { return {}; }
  bool interrupts_are_on(Hart& /*hart*/) const override { return false; }
  std::string_view why_disabled() const override { return "it is not enabled in the NVIC"; }
  std::string_view why_masked() const override { return "its priority is masked while it is pending"; }
  std::vector<std::string> refusals(Hart& /*hart*/) const override { return {}; }
};

}  // namespace

std::unique_ptr<const arch::ControlRegisters> inspect_special_registers(const Isa& /*isa*/) {
  return std::make_unique<SpecialRegisters>();
}

std::unique_ptr<const arch::Traps> inspect_traps(const Isa& /*isa*/) { return std::make_unique<Traps>(); }

}  // namespace bec::arm
