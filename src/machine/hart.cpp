#include "machine/hart.h"

#include "bits/word.h"

namespace bec::machine {

void Hart::set_reg(ir::Register number, uint64_t value) {
  if (number == ir::no_register) return;
  if (!is_in_storage(number)) {
    set_fast_register(number, bits::truncate(value, target_.width));
  } else {
    write(home_of(number), 8, bits::truncate(value, target_.registers[number].width));
  }
}

std::optional<uint64_t> Hart::load(uint64_t address, unsigned size) {
  const MemoryMap& map = target_.map;
  if (!map.allows(address, size, Access::Read)) return std::nullopt;
  if (const Region* region = map.find(address); region->contains(address, size)) {
    return read(region->offset_of(address), size);
  }
  uint64_t value = 0;
  for (unsigned byte = 0; byte < size; ++byte) {
    value |= read(map.find(address + byte)->offset_of(address + byte), 1) << 8 * byte;
  }
  return value;
}

bool Hart::store(uint64_t address, unsigned size, uint64_t value) {
  const MemoryMap& map = target_.map;
  if (!map.allows(address, size, Access::Write)) return false;
  if (const Region* region = map.find(address); region->contains(address, size)) {
    write(region->offset_of(address), size, value);
    return true;
  }
  for (unsigned byte = 0; byte < size; ++byte) {
    write(map.find(address + byte)->offset_of(address + byte), 1, value >> 8 * byte);
  }
  return true;
}

bool Hart::output(Stream stream, uint64_t address, uint64_t length) {
  if (!target_.map.allows(address, length, Access::Read)) return false;
  target_.map.for_each_part(address, length, [&](Offset offset, uint32_t part) {
    show(advance_output(part), stream, offset, part);
  });
  return true;
}

void Hart::output_bytes(Stream stream, uint64_t bytes, unsigned count) {
  const auto each = std::bit_cast<std::array<uint8_t, 8>>(bytes);
  show_bytes(advance_output(count), stream, std::span(each).first(count));
}

uint64_t Hart::advance_output(uint64_t length) {
  const uint64_t position = read(hidden::output_length, 8);
  write(hidden::output_length, 8, position + length);
  return position;
}

}  // namespace bec::machine
