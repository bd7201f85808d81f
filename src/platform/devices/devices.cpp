#include "platform/devices/devices.h"

#include "ir/evaluate.h"
#include "platform/devices/registers.h"
#include "platform/devices/sinks.h"
#include "platform/devices/state.h"
#include "platform/devices/uart.h"
#include "platform/host/files.h"
#include "platform/host/linux_calls.h"
#include "riscv/devices/clint.h"
#include "riscv/devices/htif.h"
#include "riscv/devices/plic.h"

namespace bec::platform {
namespace {

using machine::Effect;
using machine::Exception;
using machine::Hart;
using Kind = Device::Kind;

constexpr machine::Clock board_clock = riscv::time_since_reset;

std::shared_ptr<const riscv::Plic> make_plic(const Board& board, const Device& plic) {
  std::vector<riscv::Plic::Input> inputs;
  if (const Device* uart = board.find_device(Kind::Uart); uart != nullptr && uart->source != 0) {
    inputs.push_back({uart->source, std::make_shared<Uart>(board.inputs, board_clock)});
  }
  for (const ScheduledInterrupt& interrupt : board.interrupts) {
    if (interrupt.source != 0) inputs.push_back({interrupt.source, make_source(interrupt, board_clock)});
  }
  return std::make_shared<riscv::Plic>(plic.storage, std::move(inputs));
}

std::shared_ptr<const riscv::Htif> make_htif(const Board& board) {
  return std::make_shared<riscv::Htif>(riscv::Htif::Setup{
      .word_size = board.tohost_is_narrow ? 4U : 8U,
      .fromhost = board.fromhost,
      .command = state::tohost,
      .written = state::tohost_bytes,
      .system_call = [&board](uint64_t number, const riscv::Htif::Arguments& arguments,
                              Hart& hart) { return serve_system_call(board, {number, arguments}, hart); },
      .take_input = [&board](Hart& hart) { return Files(*board.inputs, hart).take_input(); }});
}

std::shared_ptr<const machine::Peripheral> make_peripheral(const Board& board, const Device& device) {
  switch (device.kind) {
    case Kind::Constant:
    case Kind::Output: break;
    case Kind::Registers: return make_registers(device);
    case Kind::Counter: return make_counter(device, board_clock);
    case Kind::Sequence: return make_sequence(device);
    case Kind::Console: return make_console();
    case Kind::Finisher: return make_finisher();
    case Kind::Uart: return std::make_shared<Uart>(board.inputs, board_clock);
    case Kind::Clint: return std::make_shared<riscv::Clint>();
    case Kind::Plic: return make_plic(board, device);
    case Kind::Htif: return make_htif(board);
  }
  return make_constant(device);
}

}  // namespace

Bus::Bus(const Board& board) : board_(board), core_{board.isa, board.control_registers} {
  for (const Device& device : board.devices) peripherals_.push_back(make_peripheral(board, device));
  const Device* plic = board.find_device(Kind::Plic);
  if (plic != nullptr)
    core_.lines.push_back({std::countr_zero(riscv::interrupt::external), make_plic(board, *plic)});
  for (const ScheduledInterrupt& interrupt : board.interrupts) {
    if (plic == nullptr || !interrupt.is_external())
      core_.lines.push_back({interrupt.cause, make_source(interrupt, board_clock)});
  }
}

Effect Bus::access(const ir::Instruction& instruction, uint64_t address, Hart& hart) const {
  const bool is_load = instruction.kind == ir::Kind::Load;
  const Device& device = *board_.device_at(address);
  const machine::Peripheral& peripheral = *peripherals_[&device - board_.devices.data()];
  const machine::BusAccess access{address - device.address, instruction.width / 8U};
  if (access.size > device.size - access.offset || !peripheral.accepts(access)) {
    return Effect::raises(is_load ? Exception::LoadFault : Exception::StoreFault, address);
  }
  std::optional<Effect> ending;
  if (is_load) {
    const uint64_t value = bits::truncate(peripheral.load(access, hart), instruction.width);
    hart.set_reg(instruction.result, ir::extend_result(instruction, board_.isa.width, value));
  } else {
    const uint64_t value = bits::truncate(hart.value_of(instruction.b), instruction.width);
    if (device.is_output) record_store(address, access.size, value, hart);
    ending = peripheral.store(access, value, hart);
  }
  if (moves_interrupts(device, is_load)) riscv::schedule_interrupt(core_, hart);
  return ending.value_or(Effect::proceeds(instruction.next_address()));
}

bool Bus::moves_interrupts(const Device& device, bool is_load) const {
  if (device.kind == Kind::Uart) return device.source != 0 && board_.find_device(Kind::Plic) != nullptr;
  return device.kind == Kind::Plic || (device.kind == Kind::Clint && !is_load);
}

uint64_t storage_size(const Device& device) {
  switch (device.kind) {
    case Kind::Registers: return device.size;
    case Kind::Counter:
    case Kind::Sequence: return 8;
    case Kind::Plic: return riscv::Plic::storage_size;
    default: return 0;
  }
}

bool changes_by_itself(const Board& board, uint64_t address) {
  const Device* device = board.device_at(address);
  return device != nullptr && make_peripheral(board, *device)->changes_by_itself(address - device->address);
}

}  // namespace bec::platform
