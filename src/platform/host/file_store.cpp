#include "platform/host/file_store.h"

#include <bit>

#include "platform/host/state.h"

namespace bec::platform {

unsigned FileStore::used_slots() {
  unsigned slot = 0;
  while (slot < space_.file_count && mode(slot).get(hart_) != 0) ++slot;
  return slot;
}

std::optional<unsigned> FileStore::find(std::string_view path) {
  for (unsigned slot = used_slots(); slot-- != 0;) {
    if (path_of(slot) == path) return slot;
  }
  return std::nullopt;
}

std::optional<unsigned> FileStore::create(std::string_view path, uint32_t new_mode,
                                          const std::function<bool(unsigned slot)>& is_open) {
  if (!has_room_for(path)) return std::nullopt;
  for (unsigned slot = 0; slot < space_.file_count; ++slot) {
    if (mode(slot).get(hart_) != 0 && (has_path(slot) || is_open(slot))) continue;
    resize(slot, 0);
    mode(slot).set(hart_, new_mode);
    set_path(slot, path);
    return slot;
  }
  state::wanted_file_count.set(hart_, space_.file_count + 1);
  return std::nullopt;
}

std::string FileStore::path_of(unsigned slot) {
  std::string path;
  while (const uint64_t byte = name(slot)[path.size()].get(hart_)) path.push_back(static_cast<char>(byte));
  return path;
}

bool FileStore::has_room_for(std::string_view path) {
  if (path.size() < space_.name_size) return true;
  state::wanted_name_size.set(hart_, path.size() + 1);
  return false;
}

bool FileStore::set_path(unsigned slot, std::string_view path) {
  if (!has_room_for(path)) return false;
  copy_in(name(slot).offset, std::string(path) + '\0');
  return true;
}

std::optional<std::string> FileStore::read(unsigned slot, uint64_t position, uint64_t length) {
  if (length != 0 && !keeps_contents()) {
    state::wanted_capacity.set(hart_, size_of(slot));
    return std::nullopt;
  }
  std::string bytes;
  while (bytes.size() < length) {
    const unsigned part = std::min(sizeof(uint64_t), length - bytes.size());
    const uint64_t word = hart_.read(contents(slot) + position + bytes.size(), part);
    bytes.append(reinterpret_cast<const char*>(&word), part);
  }
  return bytes;
}

// The bytes past a file's end are always zero, so that a hole needs no filling.
bool FileStore::resize(unsigned slot, uint64_t new_size) {
  if (keeps_contents()) {
    if (new_size > space_.capacity) {
      state::wanted_capacity.set(hart_, new_size);
      return false;
    }
    const uint64_t old_size = size_of(slot);
    if (new_size < old_size) write(slot, new_size, std::string(old_size - new_size, '\0'));
  }
  size(slot).set(hart_, new_size);
  return true;
}

void FileStore::write(unsigned slot, uint64_t position, std::string_view bytes) {
  copy_in(contents(slot) + position, bytes);
}

void FileStore::copy_in(machine::Offset offset, std::string_view bytes) {
  for (size_t done = 0; done < bytes.size(); done += sizeof(uint64_t)) {
    uint64_t word = 0;
    const size_t part = bytes.copy(reinterpret_cast<char*>(&word), sizeof word, done);
    hart_.write(offset + done, part, word);
  }
}

// Doubling keeps the runs that are made again few, and leaves faulty runs room to write more.
std::optional<FileSpace> FileStore::grown() {
  constexpr uint64_t least_capacity = uint64_t{64} << 10;
  const uint64_t count = state::wanted_file_count.get(hart_);
  const uint64_t name_size = state::wanted_name_size.get(hart_);
  const uint64_t capacity = state::wanted_capacity.get(hart_);
  if (count == 0 && name_size == 0 && capacity == 0) return std::nullopt;
  FileSpace space = space_;
  if (count != 0) space.file_count = std::bit_ceil(count);
  if (name_size != 0) space.name_size = std::bit_ceil(name_size);
  if (capacity != 0) space.capacity = std::max(least_capacity, std::bit_ceil(capacity));
  return space;
}

}  // namespace bec::platform
