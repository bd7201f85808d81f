#include "platform/devices/devices.h"

#include "ir/evaluate.h"
#include "machine/clock.h"
#include "platform/devices/htif.h"
#include "platform/devices/plic.h"
#include "platform/devices/registers.h"
#include "platform/devices/sinks.h"
#include "platform/devices/state.h"
#include "platform/devices/uart.h"
#include "platform/host/files.h"
#include "platform/host/linux_calls.h"

namespace bec::platform {
namespace {

using machine::Effect;
using machine::Exception;
using machine::Hart;
using Kind = Device::Kind;

constexpr machine::Clock board_clock = machine::clock::since_reset;

/// An interrupt that ends a step goes by the time of the next one, which is its handler's first.
uint64_t time_of_next_step(Hart& hart) { return board_clock(hart) + 1; }

std::shared_ptr<const Plic> make_plic(const Board& board, const Device& plic) {
  std::vector<Plic::Input> inputs;
  if (const Device* uart = board.find_device(Kind::Uart); uart != nullptr && uart->source != 0) {
    inputs.push_back({uart->source, std::make_shared<Uart>(board.inputs, board_clock)});
  }
  for (const ScheduledInterrupt& interrupt : board.interrupts) {
    if (interrupt.source != 0) inputs.push_back({interrupt.source, make_source(interrupt, board_clock)});
  }
  return std::make_shared<Plic>(plic.storage, std::move(inputs));
}

std::shared_ptr<const Htif> make_htif(const Board& board) {
  return std::make_shared<Htif>(Htif::Setup{
      .word_size = board.tohost_is_narrow ? 4U : 8U,
      .fromhost = board.fromhost,
      .command = state::tohost,
      .written = state::tohost_bytes,
      .system_call = [&board](uint64_t number, const arch::Arguments& arguments,
                              Hart& hart) { return serve_system_call(board, {number, arguments}, hart); },
      .take_input = [&board](Hart& hart) { return Files(*board.inputs, hart).take_input(); }});
}

std::shared_ptr<const machine::Peripheral> make_peripheral(const Board& board, const Device& device) {
  switch (device.kind) {
    case Kind::Processor: return nullptr;
    case Kind::Constant:
    case Kind::Output: break;
    case Kind::Registers: return make_registers(device);
    case Kind::Counter: return make_counter(device, board_clock);
    case Kind::Sequence: return make_sequence(device);
    case Kind::Console: return make_console();
    case Kind::Finisher: return make_finisher();
    case Kind::Uart: return std::make_shared<Uart>(board.inputs, board_clock);
    case Kind::Clint: return board.isa->make_timer();
    case Kind::Plic: return make_plic(board, device);
    case Kind::Htif: return make_htif(board);
  }
  return make_constant(device);
}

/// Firmware sets and clears the bits of plain registers with atomic updates, or with exclusive stores.
bool allows_mode(const Device& device, const ir::Instruction& access) {
  const auto update = access.kind == ir::Kind::Load ? ir::AccessMode::ForUpdate : ir::AccessMode::Atomic;
  return !access.is_atomic() || (device.kind == Kind::Registers &&
                                 (access.mode == update || access.mode == ir::AccessMode::Guarded));
}

}  // namespace

Bus::Bus(const Board& board, const arch::Processor& processor) : board_(board), processor_(processor) {
  for (const Device& device : board.devices) peripherals_.push_back(make_peripheral(board, device));
}

std::vector<arch::InterruptLine> interrupt_lines(const Board& board) {
  std::vector<arch::InterruptLine> lines;
  const Device* plic = board.find_device(Kind::Plic);
  if (plic != nullptr) lines.push_back({*board.isa->traps().external_interrupt(), make_plic(board, *plic)});
  for (const ScheduledInterrupt& interrupt : board.interrupts) {
    if (plic == nullptr || !interrupt.is_external)
      lines.push_back(
          {interrupt.cause,
           make_source(interrupt, board.isa->interrupts_end_steps ? time_of_next_step : board_clock)});
  }
  return lines;
}

Effect Bus::access(const ir::Instruction& instruction, uint64_t address, Hart& hart) const {
  const bool is_load = instruction.kind == ir::Kind::Load;
  const Device& device = *board_.device_at(address);
  if (device.kind == Kind::Processor) return processor_.access_device(instruction, address, hart);
  const machine::Peripheral& peripheral = *peripherals_[&device - board_.devices.data()];
  const machine::BusAccess access{address - device.address, instruction.width / 8U};
  if (access.size > device.size - access.offset || !peripheral.accepts(access) ||
      !allows_mode(device, instruction)) {
    const bool only_loads = is_load && instruction.mode != ir::AccessMode::ForUpdate;
    return Effect::raises(only_loads ? Exception::LoadFault : Exception::StoreFault, address);
  }
  std::optional<Effect> ending;
  if (is_load) {
    const uint64_t value = bits::truncate(peripheral.load(access, hart), instruction.width);
    hart.set_reg(instruction.result, ir::extend_result(instruction, board_.isa->width, value));
  } else {
    const uint64_t value = bits::truncate(hart.value_of(instruction.b), instruction.width);
    if (device.is_output) record_store(address, access.size, value, hart);
    ending = peripheral.store(access, value, hart);
  }
  if (moves_interrupts(device, is_load)) processor_.schedule_interrupt(hart);
  return ending.value_or(Effect::proceeds(instruction.next_pc()));
}

std::optional<unsigned> Bus::bytes_shown_by_store(uint64_t address, unsigned size) const {
  const Device* device = board_.device_at(address);
  if (device == nullptr ||
      (device->kind != Kind::Constant && device->kind != Kind::Output && device->kind != Kind::Console))
    return std::nullopt;
  return device->is_output ? size : device->kind == Kind::Console ? 1 : 0;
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
    case Kind::Plic: return Plic::storage_size;
    default: return 0;
  }
}

bool changes_by_itself(const Board& board, uint64_t address) {
  const Device* device = board.device_at(address);
  if (device == nullptr) return false;
  if (device->kind == Kind::Processor) {
    const std::optional<uint64_t> bit = board.isa->aliased_bit(address);
    return bit ? changes_by_itself(board, *bit / 8) : board.isa->changes_by_itself(address);
  }
  return make_peripheral(board, *device)->changes_by_itself(address - device->address);
}

}  // namespace bec::platform
