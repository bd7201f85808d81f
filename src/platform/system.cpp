#include "platform/system.h"

#include "riscv/lower.h"

namespace bec::platform {
namespace {

using machine::Effect;
using machine::Exception;

class System final : public machine::Environment {
 public:
  explicit System(const riscv::Isa& isa) : number_register_(isa.embedded ? riscv::t0 : riscv::a7) {}

  Effect serve(const ir::Instruction& instruction, machine::Hart& hart) const override {
    switch (static_cast<riscv::Service>(instruction.service)) {
      case riscv::Service::EnvironmentCall: return system_call(instruction, hart);
      case riscv::Service::Breakpoint: return Effect::raises(Exception::IllegalInstruction);
      case riscv::Service::Unmodelled: break;
    }
    return Effect::raises(Exception::Unmodelled);
  }

 private:
  static constexpr unsigned environment_call = 11;
  static constexpr uint64_t write = 64;
  static constexpr uint64_t exit = 93;
  static constexpr uint64_t exit_group = 94;
  static constexpr int64_t bad_file = -9;
  static constexpr int64_t bad_address = -14;

  Effect system_call(const ir::Instruction& instruction, machine::Hart& hart) const {
    const uint64_t number = hart.reg(number_register_);
    if (!hart.on_purpose(environment_call) || (number != write && number != exit && number != exit_group)) {
      return Effect::raises(Exception::Unserved, number);
    }
    const uint64_t first = hart.reg(riscv::a0);
    if (number != write) return Effect::exits(first & 0xff);

    uint64_t answer = bad_file;
    if (first == 1 || first == 2) {
      const uint64_t length = hart.reg(riscv::a2);
      const auto stream = first == 1 ? machine::Stream::Standard : machine::Stream::Error;
      answer = hart.output(stream, hart.reg(riscv::a1), length) ? length : bad_address;
    }
    hart.set_reg(riscv::a0, answer);
    return Effect::proceeds(instruction.next_address());
  }

  ir::Register number_register_;
};

}  // namespace

std::shared_ptr<const machine::Environment> make_system(const riscv::Isa& isa) {
  return std::make_shared<System>(isa);
}

}  // namespace bec::platform
