#include "platform/devices/devices.h"

#include "ir/evaluate.h"
#include "platform/devices/state.h"
#include "platform/host/files.h"
#include "platform/host/linux_calls.h"
#include "riscv/processor.h"

namespace bec::platform {
namespace {

using machine::Effect;
using machine::Exception;
using machine::Hart;
using machine::Stream;
using Kind = Device::Kind;

/// Some bytes of a device.
struct Place {
  uint64_t offset;
  unsigned size;

  bool is_in(uint64_t first, unsigned length) const {
    return offset >= first && offset + size <= first + length;
  }
  /// Its bytes of a register of up to eight that starts at `first`, and that register with them replaced.
  uint64_t part_of(uint64_t whole, uint64_t first) const { return whole >> 8 * (offset - first); }
  uint64_t put_into(uint64_t whole, uint64_t first, uint64_t value) const {
    const uint64_t shift = 8 * (offset - first);
    return (whole & ~(bits::low_mask(8 * size) << shift)) | value << shift;
  }
};

/// A 16550 that is always ready to send, receives standard input, and raises no interrupt.
namespace uart {
constexpr unsigned data = 0;
constexpr unsigned interrupt_identity = 2;
constexpr unsigned line_control = 3;
constexpr unsigned line_status = 5;
constexpr unsigned registers = 8;

bool shows_divisor(Hart& hart) { return (state::uart_registers[line_control].get(hart) & 0x80) != 0; }

uint64_t load(const Board& board, Place place, Hart& hart) {
  const unsigned number = place.offset % registers;
  Files files(*board.inputs, hart);
  constexpr uint64_t has_sent_all = 0x60;
  constexpr uint64_t no_interrupt = 0x01;
  if (number == line_status) return has_sent_all | (files.has_input() ? 1 : 0);
  if (number == interrupt_identity) return no_interrupt;
  if (number == data && !shows_divisor(hart)) return files.take_input().value_or(0);
  return state::uart_registers[number].get(hart);
}

void store(Place place, uint64_t value, Hart& hart) {
  const unsigned number = place.offset % registers;
  if (number == data && !shows_divisor(hart)) return hart.output_byte(Stream::Standard, value);
  state::uart_registers[number].set(hart, value);
}
}  // namespace uart

/// The timer and the software interrupt of hart 0. Those of other harts read as zero.
namespace clint {
constexpr uint64_t software_interrupt = 0;
constexpr uint64_t timer_compare = 0x4000;
constexpr uint64_t time = 0xbff8;

uint64_t load(Place place, Hart& hart) {
  if (place.offset == software_interrupt) return riscv::state::software_interrupt.get(hart);
  if (place.is_in(timer_compare, 8))
    return place.part_of(riscv::state::timer_compare.get(hart), timer_compare);
  return place.is_in(time, 8) ? place.part_of(riscv::current_time(hart), time) : 0;
}

void store(Place place, uint64_t value, Hart& hart) {
  namespace cells = riscv::state;
  if (place.offset == software_interrupt) {
    cells::software_interrupt.set(hart, value & 1);
  } else if (place.is_in(timer_compare, 8)) {
    cells::timer_compare.set(hart, place.put_into(cells::timer_compare.get(hart), timer_compare, value));
  } else if (place.is_in(time, 8)) {
    cells::time_lead.set(hart, place.put_into(riscv::current_time(hart), time, value) - hart.step());
  }
  riscv::schedule_interrupt(hart);
}
}  // namespace clint

std::optional<Effect> finish(Place place, uint64_t value) {
  constexpr uint64_t fail = 0x3333;
  constexpr uint64_t pass = 0x5555;
  constexpr uint64_t reset = 0x7777;
  if (place.offset != 0) return std::nullopt;
  switch (value & 0xffff) {
    case fail: return Effect::exits(value >> 16 & 0xffff);
    case pass: return Effect::exits(0);
    case reset: return Effect::raises(Exception::Unserved, reset);
    default: return std::nullopt;
  }
}

/// Spike's host interface. A command is a device, a function and a payload in one word.
namespace htif {
constexpr unsigned payload_width = 48;
constexpr uint64_t system_call = 0x0000;
constexpr uint64_t get_character = 0x0100;
constexpr uint64_t put_character = 0x0101;

/// The payload points to the number and the arguments, and the answer replaces the number.
std::optional<Effect> proxy(const Board& board, uint64_t block, Hart& hart) {
  constexpr unsigned word_size = 8;
  const std::optional<uint64_t> number = hart.load(block, word_size);
  if (!number) return Effect::raises(Exception::Unserved, block);
  const auto argument = [&](unsigned index) {
    return bits::truncate(hart.load(block + word_size * (index + 1), word_size).value_or(0), board.isa.width);
  };
  const Effect effect = serve_system_call(board, {*number, argument}, hart);
  if (effect.kind != Effect::Kind::Proceeds) return effect;
  hart.store(block, word_size, effect.value);
  return std::nullopt;
}

std::optional<Effect> obey(const Board& board, uint64_t command, Hart& hart) {
  const uint64_t payload = bits::truncate(command, payload_width);
  std::optional<uint64_t> answer;
  switch (command >> payload_width) {
    case system_call:
      if (payload % 2 != 0) return Effect::exits(payload / 2);
      if (const std::optional<Effect> ending = proxy(board, payload, hart)) return ending;
      answer = 1;
      break;
    case put_character:
      hart.output_byte(Stream::Standard, payload);
      answer = 0x100 | (payload & 0xff);
      break;
    case get_character:
      if (const auto character = Files(*board.inputs, hart).take_input()) answer = 0x100 | *character;
      break;
    default: return Effect::raises(Exception::Unserved, command);
  }
  if (answer && board.fromhost) {
    hart.store(*board.fromhost, board.tohost_is_narrow ? 4 : 8, (command - payload) | *answer);
  }
  return std::nullopt;
}

/// RV32 writes a command in halves, in either order. The host takes it at once, so it always reads as zero.
std::optional<Effect> store(const Board& board, Place place, uint64_t value, Hart& hart) {
  const uint64_t command = place.put_into(state::tohost.get(hart), 0, value);
  const uint64_t written = state::tohost_bytes.get(hart) | bits::low_mask(place.size) << place.offset;
  const uint64_t needed = board.tohost_is_narrow ? 0x0f : 0xff;
  const bool is_whole = (written & needed) == needed;
  state::tohost.set(hart, is_whole ? 0 : command);
  state::tohost_bytes.set(hart, is_whole ? 0 : written);
  return is_whole && command != 0 ? obey(board, command, hart) : std::nullopt;
}
}  // namespace htif

/// The place counts too: the same value in another register of the device is another output.
void record(Place place, uint64_t address, uint64_t value, Hart& hart) {
  for (unsigned byte = 0; byte < 4; ++byte) hart.output_byte(Stream::Other, address >> 8 * byte);
  for (unsigned byte = 0; byte < place.size; ++byte) hart.output_byte(Stream::Other, value >> 8 * byte);
}

uint64_t load(const Board& board, const Device& device, Place place, Hart& hart) {
  switch (device.kind) {
    case Kind::Constant: return device.value;
    case Kind::Uart: return uart::load(board, place, hart);
    case Kind::Clint: return clint::load(place, hart);
    default: return 0;
  }
}

/// Returns how the run ends, if it does.
std::optional<Effect> store(const Board& board, const Device& device, Place place, uint64_t value,
                            Hart& hart) {
  switch (device.kind) {
    case Kind::Constant: break;
    case Kind::Output: record(place, device.address + place.offset, value, hart); break;
    case Kind::Console: hart.output_byte(Stream::Standard, value); break;
    case Kind::Uart: uart::store(place, value, hart); break;
    case Kind::Clint: clint::store(place, value, hart); break;
    case Kind::Finisher: return finish(place, value);
    case Kind::Htif: return htif::store(board, place, value, hart);
  }
  return std::nullopt;
}

}  // namespace

Effect access_device(const Board& board, const ir::Instruction& instruction, uint64_t address, Hart& hart) {
  const bool is_load = instruction.kind == ir::Kind::Load;
  const Device& device = *board.device_at(address);
  const Place place{address - device.address, instruction.width / 8U};
  if (place.size > device.size - place.offset) {
    return Effect::raises(is_load ? Exception::LoadFault : Exception::StoreFault, address);
  }
  const Effect proceeds = Effect::proceeds(instruction.next_address());
  if (!is_load) {
    const uint64_t value = bits::truncate(hart.value_of(instruction.b), instruction.width);
    return store(board, device, place, value, hart).value_or(proceeds);
  }
  const uint64_t value = bits::truncate(load(board, device, place, hart), instruction.width);
  hart.set_reg(instruction.result, ir::extend_result(instruction, board.isa.width, value));
  return proceeds;
}

bool changes_by_itself(const Board& board, uint64_t address) {
  const Device* device = board.device_at(address);
  return device != nullptr &&
         (device->kind == Kind::Clint ||
          (device->kind == Kind::Uart && (address - device->address) % uart::registers == uart::data));
}

}  // namespace bec::platform
