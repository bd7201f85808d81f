#include "platform/host/files.h"

#include "platform/host/linux_calls.h"
#include "platform/host/state.h"

namespace bec::platform {

std::optional<size_t> Files::take(std::string_view name) {
  const std::optional<size_t> index = find_input(inputs_, name);
  if (index) state::took_file[*index].set(hart_, 1);
  return index;
}

std::string_view Files::take_standard_input() {
  state::took_standard_input.set(hart_, 1);
  return inputs_.standard_input;
}

bool Files::has_input() { return state::input_position.get(hart_) < inputs_.standard_input.size(); }

std::optional<uint8_t> Files::take_input() {
  state::took_standard_input.set(hart_, 1);
  if (!has_input()) return std::nullopt;
  const uint64_t position = state::input_position.get(hart_);
  state::input_position.set(hart_, position + 1);
  return inputs_.standard_input[position];
}

std::string absolute_path(std::string_view name) {
  std::string path(name.starts_with('/') ? "" : working_directory);
  while (!name.empty()) {
    const std::string_view part = name.substr(0, name.find('/'));
    name.remove_prefix(std::min(name.size(), part.size() + 1));
    if (part == "..") {
      if (!path.empty()) path.erase(path.rfind('/'));
    } else if (!part.empty() && part != ".") {
      path.append("/").append(part);
    }
  }
  return path.empty() ? "/" : path;
}

std::optional<size_t> find_input(const Inputs& inputs, std::string_view name) {
  const std::string path = absolute_path(name);
  for (size_t index = 0; index < inputs.files.size(); ++index) {
    if (absolute_path(inputs.files[index].name) == path) return index;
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

std::optional<std::string> load_bytes(machine::Hart& hart, uint64_t address, uint64_t length) {
  if (!hart.target().map.allows(address, length, machine::Access::Read)) return std::nullopt;
  std::string bytes;
  while (bytes.size() < length) {
    const unsigned size = std::min(sizeof(uint64_t), length - bytes.size());
    const uint64_t word = *hart.load(address + bytes.size(), size);
    bytes.append(reinterpret_cast<const char*>(&word), size);
  }
  return bytes;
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

bool store_random_bytes(machine::Hart& hart, uint64_t address, uint64_t length) {
  if (!hart.target().map.allows(address, length, machine::Access::Write)) return false;
  uint64_t draws = state::random_draws.get(hart);
  std::string bytes;
  while (bytes.size() < length) bytes.push_back(static_cast<char>(random_word(draws++)));
  state::random_draws.set(hart, draws);
  return store_bytes(hart, address, bytes);
}

}  // namespace bec::platform
