#include "platform/devices/uart.h"

#include "platform/devices/state.h"
#include "platform/host/files.h"
#include "platform/host/state.h"

namespace bec::platform {
namespace {

using machine::BusAccess;
using machine::Hart;
using machine::HiddenCell;

enum Register : uint8_t {
  Data,
  InterruptEnable,
  InterruptIdentity,  ///< A store there controls the FIFOs.
  LineControl,
  ModemControl,
  LineStatus,
  ModemStatus,
  Scratch,
};
constexpr unsigned register_count = 8;
constexpr unsigned fifo_size = 16;

/// Bits of the interrupt enable register.
namespace enable {
constexpr uint8_t received = 0x01;
constexpr uint8_t sent = 0x02;
constexpr uint8_t line_error = 0x04;
constexpr uint8_t all = 0x0f;
}  // namespace enable

/// Values of the interrupt identity register.
namespace identity {
constexpr uint8_t none = 0x01;
constexpr uint8_t sent = 0x02;
constexpr uint8_t received = 0x04;
constexpr uint8_t line_error = 0x06;
constexpr uint8_t timeout = 0x0c;
constexpr uint8_t has_fifos = 0xc0;
}  // namespace identity

/// A register that is not zero at reset. Its cell holds the difference.
struct PresetCell {
  HiddenCell cell;
  uint8_t first;

  uint64_t get(Hart& hart) const { return cell.get(hart) ^ first; }
  void set(Hart& hart, uint64_t value) const { cell.set(hart, value ^ first); }
};

constexpr HiddenCell last_activity = state::uart;  ///< When the receive FIFO last changed.
constexpr HiddenCell enabled = last_activity.then(1);
constexpr HiddenCell fifo_control = enabled.then(1);
constexpr HiddenCell line_control = fifo_control.then(1);
constexpr HiddenCell scratch = line_control.then(1);
constexpr PresetCell modem_control{scratch.then(1), 0x08};
constexpr PresetCell divisor_low{modem_control.cell.then(1), 12};
constexpr HiddenCell divisor_high = divisor_low.cell.then(1);
constexpr HiddenCell has_sent = divisor_high.then(1);  ///< The program has not yet been told so.
constexpr HiddenCell has_overrun = has_sent.then(1);
constexpr HiddenCell last_received = has_overrun.then(1);
constexpr HiddenCell looped_count = last_received.then(1);
constexpr HiddenCell looped = looped_count.then(1);  ///< The bytes that it has sent to itself, oldest first.

bool shows_divisor(Hart& hart) { return (line_control.get(hart) & 0x80) != 0; }
bool loops_back(Hart& hart) { return (modem_control.get(hart) & 0x10) != 0; }
bool has_fifos(Hart& hart) { return (fifo_control.get(hart) & 1) != 0; }

/// How many bytes must wait for the interrupt that says so.
unsigned trigger_level(Hart& hart) {
  constexpr std::array<unsigned, 4> levels = {1, 4, 8, 14};
  return has_fifos(hart) ? levels[fifo_control.get(hart) >> 6] : 1;
}

/// In loopback the four outputs drive the inputs. Otherwise there is a carrier, and the other end is ready.
uint64_t modem_status(Hart& hart) {
  const uint64_t outputs = modem_control.get(hart);
  return loops_back(hart) ? (outputs & 0x0c) << 4 | (outputs & 0x02) << 3 | (outputs & 0x01) << 5 : 0xb0;
}

}  // namespace

uint64_t Uart::load(BusAccess access, Hart& hart) const {
  switch (access.offset % register_count) {
    case Data: return shows_divisor(hart) ? divisor_low.get(hart) : receive(hart);
    case InterruptEnable: return (shows_divisor(hart) ? divisor_high : enabled).get(hart);
    case InterruptIdentity: {
      const uint8_t interrupt = most_urgent_interrupt(hart);
      if (interrupt == identity::sent) has_sent.set(hart, 0);
      return interrupt | (has_fifos(hart) ? identity::has_fifos : 0);
    }
    case LineControl: return line_control.get(hart);
    case ModemControl: return modem_control.get(hart);
    case LineStatus: {
      constexpr uint64_t has_sent_all = 0x60;
      const uint64_t overrun = has_overrun.get(hart);
      if (overrun != 0) has_overrun.set(hart, 0);
      return has_sent_all | overrun << 1 | (bytes_waiting(hart) != 0 ? 1 : 0);
    }
    case ModemStatus: return modem_status(hart);
    default: return scratch.get(hart);
  }
}

std::optional<machine::Effect> Uart::store(BusAccess access, uint64_t value, Hart& hart) const {
  const auto byte = static_cast<uint8_t>(value);
  switch (access.offset % register_count) {
    case Data: shows_divisor(hart) ? divisor_low.set(hart, byte) : send(byte, hart); break;
    case InterruptEnable:
      if (shows_divisor(hart)) {
        divisor_high.set(hart, byte);
        break;
      }
      // The transmitter is always empty, so enabling its interrupt raises that.
      if ((byte & ~enabled.get(hart) & enable::sent) != 0) has_sent.set(hart, 1);
      enabled.set(hart, byte & enable::all);
      break;
    case InterruptIdentity: control_fifo(byte, hart); break;
    case LineControl: line_control.set(hart, byte); break;
    case ModemControl: modem_control.set(hart, byte & 0x1f); break;
    case Scratch: scratch.set(hart, byte); break;
    default: break;
  }
  return std::nullopt;
}

bool Uart::changes_by_itself(uint64_t offset) const {
  return offset % register_count == Data || offset % register_count == InterruptIdentity;
}

std::optional<uint64_t> Uart::time_until_request(Hart& hart) const {
  return most_urgent_interrupt(hart) != identity::none ? 0 : time_until_timeout(hart);
}

uint64_t Uart::bytes_waiting(Hart& hart) const {
  const uint64_t size = inputs_->standard_input.size();
  const bool hears_input = size != 0 && !loops_back(hart);
  return looped_count.get(hart) + (hears_input ? size - std::min(size, state::input_position.get(hart)) : 0);
}

/// With nothing waiting, an empty FIFO gives zero, and the single buffer its last byte again.
uint8_t Uart::receive(Hart& hart) const {
  std::optional<uint8_t> byte;
  if (const uint64_t count = looped_count.get(hart); count != 0) {
    byte = looped.get(hart);
    for (unsigned index = 1; index < count; ++index) looped[index - 1].set(hart, looped[index].get(hart));
    looped_count.set(hart, count - 1);
  } else if (!loops_back(hart)) {
    byte = Files(*inputs_, hart).take_input();
  }
  if (!byte) return has_fifos(hart) ? 0 : last_received.get(hart);
  if (!has_fifos(hart)) last_received.set(hart, *byte);
  restart_timeout(hart);
  return *byte;
}

void Uart::send(uint8_t byte, Hart& hart) const {
  has_sent.set(hart, 1);
  if (!loops_back(hart)) return hart.output_byte(machine::Stream::Standard, byte);
  const uint64_t count = looped_count.get(hart);
  const bool is_full = count == (has_fifos(hart) ? fifo_size : 1);
  if (is_full) has_overrun.set(hart, 1);
  if (!has_fifos(hart)) {
    looped.set(hart, byte);
    last_received.set(hart, byte);
  } else if (!is_full) {
    looped[count].set(hart, byte);
  }
  if (!is_full) looped_count.set(hart, count + 1);
  restart_timeout(hart);
}

/// Standard input survives a reset of the receiver, since a sender would wait until the program is ready.
void Uart::control_fifo(uint8_t value, Hart& hart) const {
  constexpr uint8_t resets_receiver = 0x02;
  constexpr uint8_t resets_transmitter = 0x04;
  const bool is_switched = ((value ^ fifo_control.get(hart)) & 1) != 0;
  if (is_switched || (value & resets_receiver) != 0) looped_count.set(hart, 0);
  if (is_switched || (value & resets_transmitter) != 0) has_sent.set(hart, 1);
  fifo_control.set(hart, value & 0xc1);
  restart_timeout(hart);
}

/// The clock is read only while bytes wait below the trigger level, which alone can time out.
void Uart::restart_timeout(Hart& hart) const {
  const unsigned level = trigger_level(hart);
  if (level == 1) return;
  if (const uint64_t waiting = bytes_waiting(hart); waiting != 0 && waiting < level) {
    last_activity.set(hart, clock_(hart));
  }
}

std::optional<uint64_t> Uart::time_until_timeout(Hart& hart) const {
  if ((enabled.get(hart) & enable::received) == 0 || bytes_waiting(hart) == 0) return std::nullopt;
  // Four characters of ten bits, where a bit takes 25 ticks for each unit of the divisor.
  const uint64_t timeout = 1000 * std::max<uint64_t>(divisor_high.get(hart) << 8 | divisor_low.get(hart), 1);
  return timeout - std::min(timeout, clock_(hart) - last_activity.get(hart));
}

uint8_t Uart::most_urgent_interrupt(Hart& hart) const {
  const uint64_t wanted = enabled.get(hart);
  if ((wanted & enable::line_error) != 0 && has_overrun.get(hart) != 0) return identity::line_error;
  if ((wanted & enable::received) != 0 && bytes_waiting(hart) >= trigger_level(hart))
    return identity::received;
  if (time_until_timeout(hart) == 0) return identity::timeout;
  return (wanted & enable::sent) != 0 && has_sent.get(hart) != 0 ? identity::sent : identity::none;
}

}  // namespace bec::platform
