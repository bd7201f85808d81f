#include "platform/host/files.h"

#include <limits>

#include "platform/host/state.h"

namespace bec::platform {
namespace {

using machine::Stream;
using Special = Files::Special;

/// The magic number, and the bits for SYS_EXIT_EXTENDED and for a separate standard error.
constexpr std::string_view semihosting_features = "SHFB\x03";

bool is(uint8_t kind, Special special) { return kind == static_cast<uint8_t>(special); }

}  // namespace

// Hidden storage starts as zeros, which stand for the three standard streams and no other open file.
uint8_t Files::kind_of(uint64_t descriptor) {
  if (descriptor >= state::descriptor_count) return closed;
  const auto kind = static_cast<uint8_t>(state::descriptor_kinds[descriptor].get(hart_));
  if (kind != 0) return kind;
  return descriptor <= 2 ? static_cast<uint8_t>(Special::Input) + descriptor : closed;
}

machine::HiddenCell Files::position_of(uint64_t descriptor) {
  return is(kind_of(descriptor), Special::Input) ? state::input_position
                                                 : state::descriptor_positions[descriptor];
}

int64_t Files::allocate(uint8_t kind) {
  for (unsigned descriptor = 0; descriptor < state::descriptor_count; ++descriptor) {
    if (is_open(descriptor)) continue;
    state::descriptor_kinds[descriptor].set(hart_, kind);
    state::descriptor_positions[descriptor].set(hart_, 0);
    return descriptor;
  }
  return failure::too_many_files;
}

void Files::remember(machine::HiddenCell place, std::string_view name) {
  name = name.substr(0, state::name_length - 1);
  for (unsigned index = 0; index < name.size(); ++index)
    place[index].set(hart_, static_cast<uint8_t>(name[index]));
  place[name.size()].set(hart_, 0);
}

int64_t Files::open(std::string_view name, bool for_writing) {
  const std::optional<size_t> input = find_input(inputs_, name);
  if (input) state::took_file[*input].set(hart_, 1);
  if (for_writing) {
    if (input) return failure::denied;
    remember(state::created_name, name);
    for (const char character : name) hart_.output_byte(Stream::Other, character);
    hart_.output_byte(Stream::Other, 0);
    return open(Special::Created);
  }
  if (input) return allocate(first_input + *input);
  // The C library looks for locales, time zones and the like, and does without them.
  const bool is_of_system = name.starts_with("/etc/") || name.starts_with("/usr/") ||
                            name.starts_with("/proc/") || name.starts_with("/sys/");
  if (!is_of_system) remember(state::missing_name, name);
  return failure::no_file;
}

int64_t Files::close(uint64_t descriptor) {
  if (!is_open(descriptor)) return failure::bad_descriptor;
  state::descriptor_kinds[descriptor].set(hart_, closed);
  return 0;
}

bool Files::is_standard(uint64_t descriptor) {
  const uint8_t kind = kind_of(descriptor);
  return is(kind, Special::Input) || is(kind, Special::Output) || is(kind, Special::Error);
}

std::optional<std::string_view> Files::contents(uint64_t descriptor) {
  const uint8_t kind = kind_of(descriptor);
  if (kind >= first_input) return inputs_.files[kind - first_input].contents;
  if (is(kind, Special::SemihostingFeatures)) return semihosting_features;
  if (!is(kind, Special::Input)) return std::nullopt;
  state::took_standard_input.set(hart_, 1);
  return inputs_.standard_input;
}

int64_t Files::read(uint64_t descriptor, uint64_t address, uint64_t length) {
  const std::optional<std::string_view> file = contents(descriptor);
  if (!file) return failure::bad_descriptor;
  const machine::HiddenCell position = position_of(descriptor);
  const uint64_t first = position.get(hart_);
  const std::string_view part = first < file->size() ? file->substr(first, length) : "";
  if (!store_bytes(hart_, address, part)) return failure::bad_address;
  position.set(hart_, first + part.size());
  return static_cast<int64_t>(part.size());
}

int64_t Files::write(uint64_t descriptor, uint64_t address, uint64_t length) {
  const uint8_t kind = kind_of(descriptor);
  if (is(kind, Special::Created)) {
    if (!hart_.target().map.allows(address, length, machine::Access::Read)) return failure::bad_address;
    hart_.output_byte(Stream::Other, descriptor);  // The same bytes in another file are another output.
  } else if (!is(kind, Special::Output) && !is(kind, Special::Error)) {
    return failure::bad_descriptor;
  }
  const Stream stream = is(kind, Special::Output)  ? Stream::Standard
                        : is(kind, Special::Error) ? Stream::Error
                                                   : Stream::Other;
  return hart_.output(stream, address, length) ? static_cast<int64_t>(length) : failure::bad_address;
}

int64_t Files::seek(uint64_t descriptor, int64_t distance, Origin origin) {
  if (!is_open(descriptor)) return failure::bad_descriptor;
  const std::optional<std::string_view> file = contents(descriptor);
  if (!file) return failure::cannot_seek;
  const machine::HiddenCell position = position_of(descriptor);
  const uint64_t from = origin == Origin::Start ? 0
                        : origin == Origin::End ? file->size()
                                                : position.get(hart_);
  const uint64_t to = from + static_cast<uint64_t>(distance);
  if (to > std::numeric_limits<int32_t>::max()) return failure::invalid;
  position.set(hart_, to);
  return static_cast<int64_t>(to);
}

bool Files::has_input() { return state::input_position.get(hart_) < inputs_.standard_input.size(); }

std::optional<uint8_t> Files::take_input() {
  state::took_standard_input.set(hart_, 1);
  if (!has_input()) return std::nullopt;
  const uint64_t position = state::input_position.get(hart_);
  state::input_position.set(hart_, position + 1);
  return inputs_.standard_input[position];
}

std::optional<size_t> find_input(const Inputs& inputs, std::string_view name) {
  const auto plain = [](std::string_view path) { return path.starts_with("./") ? path.substr(2) : path; };
  for (size_t index = 0; index < inputs.files.size(); ++index) {
    if (plain(inputs.files[index].name) == plain(name)) return index;
  }
  return std::nullopt;
}

bool store_bytes(machine::Hart& hart, uint64_t address, std::string_view bytes) {
  if (!hart.target().map.allows(address, bytes.size(), machine::Access::Write)) return false;
  for (size_t done = 0; done < bytes.size(); done += sizeof(uint64_t)) {
    uint64_t word = 0;
    const size_t size = bytes.copy(reinterpret_cast<char*>(&word), sizeof word, done);
    hart.store(address + done, size, word);
  }
  return true;
}

std::optional<std::string> load_string(machine::Hart& hart, uint64_t address, uint64_t limit) {
  for (std::string text; text.size() < limit;) {
    const std::optional<uint64_t> byte = hart.load(address + text.size(), 1);
    if (!byte) break;
    if (*byte == 0) return text;
    text.push_back(static_cast<char>(*byte));
  }
  return std::nullopt;
}

}  // namespace bec::platform
