#include "arm/system/processor.h"

#include "arm/floats/float_unit.h"
#include "arm/services.h"
#include "arm/system/state.h"

namespace bec::arm {
namespace {

using machine::Effect;
using machine::Exception;
using machine::Hart;

constexpr uint64_t coprocessor_access_register = 0xe000ed88;
constexpr uint64_t full_float_access = 0xf << 20;

class Processor final : public arch::Processor {
 public:
  Processor(const Isa& isa, arch::Wiring wiring) : isa_(isa), wiring_(std::move(wiring)) {}

  std::vector<uint64_t> reset(Hart& hart) const override {
    if (wiring_.vector_table)
      hart.set_reg(sp, hart.load(*wiring_.vector_table, 4).value_or(0) & ~uint64_t{3});
    hart.set_reg(lr, ~uint64_t{0});
    state::floats_ready.set(hart, wiring_.skips_start_up && isa_.has_floats());
    return {};
  }

  Effect serve(const ir::Instruction& instruction, Hart& hart) const override {
    if (service_of(instruction) >= Service::FirstFloat) return execute_float(instruction, hart);
    const Effect next = Effect::proceeds(instruction.next_pc());
    switch (service_of(instruction)) {
      case Service::CheckDivisor: return next;
      case Service::CheckFloats:
        return state::floats_ready.get(hart) != 0 ? next : Effect::raises(Exception::UnitIsOff);
      case Service::Breakpoint: return Effect::raises(Exception::Breakpoint, instruction.address);
      case Service::Semihosting: return semihost(instruction, hart);
      case Service::WaitForInterrupt:
        return wiring_.final_wait == instruction.address ? Effect::ends(machine::ending::sleep)
                                                         : Effect::proceeds(instruction.pc());
      default: return Effect::raises(Exception::Unmodelled);
    }
  }

  Effect access_device(const ir::Instruction& access, uint64_t address, Hart& hart) const override {
    if (address != coprocessor_access_register) return Effect::raises(Exception::Unmodelled);
    if (access.kind == ir::Kind::Load) {
      hart.set_reg(access.result, state::floats_ready.get(hart) * full_float_access);
    } else {
      state::floats_ready.set(hart, (~hart.value_of(access.b) & full_float_access) == 0);
    }
    return Effect::proceeds(access.next_pc());
  }

  std::optional<uint64_t> handle(const Effect& /*raised*/, uint64_t /*pc*/, Hart& /*hart*/) const override {
    return std::nullopt;
  }
  Effect take_interrupt(uint64_t place, Hart& /*hart*/) const override { return Effect::proceeds(place); }
  void schedule_interrupt(Hart& /*hart*/) const override {}

  std::optional<machine::FloatOperation> float_operation(const ir::Instruction& instruction) const override {
    return describe_float_operation(instruction);
  }
  machine::FloatUnit float_unit() const override { return describe_float_unit(); }

 private:
  Effect semihost(const ir::Instruction& instruction, Hart& hart) const {
    const std::optional<Effect> served =
        wiring_.host->semihost([&](unsigned index) { return hart.reg(r0 + index); }, hart);
    if (!served) return Effect::raises(Exception::Breakpoint, instruction.address);
    if (served->kind != Effect::Kind::Proceeds) return *served;
    hart.set_reg(r0, served->value);
    return Effect::proceeds(instruction.next_pc());
  }

  Isa isa_;
  arch::Wiring wiring_;
};

}  // namespace

std::unique_ptr<const arch::Processor> make_processor(const Isa& isa, arch::Wiring wiring) {
  return std::make_unique<Processor>(isa, std::move(wiring));
}

}  // namespace bec::arm
