#include "platform/devices/htif.h"

namespace bec::platform {
namespace {

using machine::Effect;
using machine::Exception;
using machine::Hart;

// A command is a device, a function and a payload in one word.
constexpr unsigned payload_width = 48;
constexpr uint64_t system_call = 0x0000;
constexpr uint64_t get_character = 0x0100;
constexpr uint64_t put_character = 0x0101;

}  // namespace

/// A 32-bit program writes a command in halves, in either order.
std::optional<Effect> Htif::store(machine::BusAccess access, uint64_t value, Hart& hart) const {
  const uint64_t command = access.put_into(setup_.command.get(hart), 0, value);
  const uint64_t written = setup_.written.get(hart) | bits::low_mask(access.size) << access.offset;
  const uint64_t needed = bits::low_mask(setup_.word_size);
  const bool is_whole = (written & needed) == needed;
  setup_.command.set(hart, is_whole ? 0 : command);
  setup_.written.set(hart, is_whole ? 0 : written);
  return is_whole && command != 0 ? obey(command, hart) : std::nullopt;
}

std::optional<Effect> Htif::obey(uint64_t command, Hart& hart) const {
  const uint64_t payload = bits::truncate(command, payload_width);
  std::optional<uint64_t> answer;
  switch (command >> payload_width) {
    case system_call:
      if (payload % 2 != 0) return Effect::exits(payload / 2);
      if (const std::optional<Effect> ending = proxy(payload, hart)) return ending;
      answer = 1;
      break;
    case put_character:
      hart.output_byte(machine::Stream::Standard, payload);
      answer = 0x100 | (payload & 0xff);
      break;
    case get_character:
      if (const std::optional<uint8_t> character = setup_.take_input(hart)) answer = 0x100 | *character;
      break;
    default: return Effect::raises(Exception::Unserved, command);
  }
  if (answer && setup_.fromhost)
    hart.store(*setup_.fromhost, setup_.word_size, (command - payload) | *answer);
  return std::nullopt;
}

/// The payload points to the number and the arguments, and the answer replaces the number.
std::optional<Effect> Htif::proxy(uint64_t block, Hart& hart) const {
  constexpr unsigned slot_size = 8;
  const std::optional<uint64_t> number = hart.load(block, slot_size);
  if (!number) return Effect::raises(Exception::Unserved, block);
  const arch::Arguments arguments = [&](unsigned index) {
    return bits::truncate(hart.load(block + slot_size * (index + 1), slot_size).value_or(0),
                          hart.target().width);
  };
  const Effect effect = setup_.system_call(*number, arguments, hart);
  if (effect.kind != Effect::Kind::Proceeds) return effect;
  hart.store(block, slot_size, effect.value);
  return std::nullopt;
}

}  // namespace bec::platform
