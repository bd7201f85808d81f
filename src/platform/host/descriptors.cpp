#include "platform/host/descriptors.h"

#include <bitset>

#include "platform/host/remarks.h"
#include "platform/host/state.h"

namespace bec::platform {
namespace {

using Kind = File::Kind;

// Hidden storage starts as zeros, which stand for the three standard streams and no other open file.
constexpr unsigned standard_streams = 3;
constexpr uint8_t closed = 1;
constexpr uint8_t first_description = 2;

constexpr uint32_t changeable_flags = open_flag::append | open_flag::non_blocking;

bool writes(uint32_t flags) { return (flags & open_flag::access) != open_flag::read_only; }

/// Whether the call just reads an input or writes one from its start, as `fopen` does for "r" and "w".
bool is_common(std::optional<File> file, uint32_t flags) {
  using namespace open_flag;
  if ((flags & access) == access) return false;
  if ((flags & (exclusive | directory | path_only | temporary)) != 0) return false;
  if (file && file->kind != Kind::Given && file->kind != Kind::Made) return false;
  if (!writes(flags)) return (flags & (create | truncate)) == 0 && (!file || file->kind == Kind::Given);
  return (flags & create) != 0 && (!file || (flags & truncate) != 0);
}

}  // namespace

Descriptors::Descriptors(const Board& board, machine::Hart& hart)
    : hart_(hart), file_system_(board, hart, [this](File file) { return is_open(file); }) {}

std::optional<unsigned> Descriptors::description_of(uint64_t descriptor) {
  if (descriptor >= state::descriptor_count) return std::nullopt;
  const uint64_t code = state::descriptors[descriptor].get(hart_);
  if (code >= first_description) return code - first_description;
  return code != closed && descriptor < standard_streams ? std::optional(descriptor) : std::nullopt;
}

std::optional<File> Descriptors::file_of(uint64_t descriptor) {
  const std::optional<unsigned> description = description_of(descriptor);
  if (!description) return std::nullopt;
  const uint64_t code = state::open_files[*description].get(hart_);
  return File::decoded(code != 0 ? code : static_cast<unsigned>(Kind::Input) + *description);
}

uint32_t Descriptors::flags_of(uint64_t descriptor) {
  const Kind kind = file_of(descriptor)->kind;
  const uint32_t flags = state::open_flags[*description_of(descriptor)].get(hart_);
  if (kind != Kind::Output && kind != Kind::Error) return flags;
  return (flags & ~open_flag::access) | open_flag::write_only;
}

void Descriptors::set_flags(uint64_t descriptor, uint32_t flags) {
  state::open_flags[*description_of(descriptor)].set(
      hart_, (flags_of(descriptor) & ~changeable_flags) | (flags & changeable_flags));
}

bool Descriptors::can_read(uint64_t descriptor) {
  const uint32_t access = flags_of(descriptor) & open_flag::access;
  return access == open_flag::read_only || access == open_flag::read_write;
}

bool Descriptors::can_write(uint64_t descriptor) {
  const uint32_t access = flags_of(descriptor) & open_flag::access;
  return access == open_flag::write_only || access == open_flag::read_write;
}

// Devices read standard input too, so it has one position for all.
machine::HiddenCell Descriptors::position_of(uint64_t descriptor) {
  return file_of(descriptor)->kind == Kind::Input ? state::input_position
                                                  : state::open_positions[*description_of(descriptor)];
}

bool Descriptors::is_open(File file) {
  for (unsigned descriptor = 0; descriptor < state::descriptor_count; ++descriptor) {
    if (file_of(descriptor) == file) return true;
  }
  return false;
}

void Descriptors::bind(unsigned descriptor, unsigned description, bool closes_on_exec) {
  state::descriptors[descriptor].set(hart_, first_description + description);
  state::closes_on_exec[descriptor].set(hart_, closes_on_exec ? 1 : 0);
}

std::optional<unsigned> Descriptors::first_free(uint64_t least, std::string_view call) {
  for (uint64_t descriptor = least; descriptor < state::descriptor_count; ++descriptor) {
    if (!description_of(descriptor)) return descriptor;
  }
  remark(hart_, Remark::TooManyDescriptors, call);
  return std::nullopt;
}

int64_t Descriptors::open(File file, uint32_t flags) {
  const std::optional<unsigned> descriptor = first_free(0, "open");
  if (!descriptor) return failure::too_many_files;
  std::bitset<state::descriptor_count> is_used;
  for (unsigned other = 0; other < state::descriptor_count; ++other) {
    if (const std::optional<unsigned> used = description_of(other)) is_used.set(*used);
  }
  unsigned description = *descriptor;
  while (is_used.test(description)) description = (description + 1) % state::descriptor_count;

  // A descriptor that only names a file allows neither reading nor writing.
  if ((flags & open_flag::path_only) != 0) flags |= open_flag::access;
  state::open_files[description].set(hart_, file.encoded());
  state::open_flags[description].set(hart_, flags & (open_flag::access | changeable_flags));
  state::open_positions[description].set(hart_, 0);
  bind(*descriptor, description, (flags & open_flag::close_on_exec) != 0);
  return *descriptor;
}

int64_t Descriptors::check_opening(std::optional<File> file, std::string_view name, uint32_t flags) {
  using namespace open_flag;
  if (!file) return (flags & create) == 0 || (flags & directory) != 0 ? file_system_.missing(name) : 0;
  if ((flags & create) != 0 && (flags & exclusive) != 0) return failure::exists;
  const FileStatus status = file_system_.status_of(*file);
  if (status.type() == FileStatus::directory) {
    return (flags & temporary) == 0 && (writes(flags) || (flags & create) != 0) ? failure::is_directory : 0;
  }
  if ((flags & directory) != 0) return failure::not_directory;
  const bool changes = writes(flags) || (flags & truncate) != 0;
  if (changes && (file->kind == Kind::Given || file->kind == Kind::Input))
    return file_system_.read_only(*file);
  const bool is_allowed = (status.mode & (changes ? 0200 : 0400)) != 0;
  return is_allowed || !state::serves_uncommon(hart_) ? 0 : failure::denied;
}

int64_t Descriptors::open(std::string_view name, uint32_t flags, uint32_t permissions) {
  using namespace open_flag;
  std::optional<File> file = file_system_.find(name);
  if ((name.empty() || !is_common(file, flags)) && !state::serves_uncommon(hart_)) {
    // A faulty run of a program that makes only common calls has each of its own taken for one.
    flags = writes(flags) ? write_only | create | truncate : read_only;
    if (!is_common(file, flags)) file.reset();
  } else if (name.empty()) {
    return failure::no_file;
  }
  if (const int64_t failed = check_opening(file, name, flags)) return failed;
  if (!first_free(0, "open")) return failure::too_many_files;

  const bool is_temporary = (flags & temporary) != 0;
  if (is_temporary && ((flags & directory) == 0 || !writes(flags))) return failure::invalid;
  const bool changes = !file || writes(flags) || (flags & truncate) != 0;
  if (!file || is_temporary) {
    file = file_system_.create(is_temporary ? std::nullopt : std::optional(name), permissions);
    if (!file) return failure::unserved;
  }
  if (changes && !is_temporary) file_system_.begin_writing(*file, name, (flags & truncate) != 0);
  return open(*file, flags);
}

int64_t Descriptors::close(uint64_t descriptor) {
  if (!description_of(descriptor)) return failure::bad_descriptor;
  state::descriptors[descriptor].set(hart_, closed);
  return 0;
}

int64_t Descriptors::duplicate(uint64_t descriptor, uint64_t least, bool closes_on_exec) {
  if (!description_of(descriptor)) return failure::bad_descriptor;
  const std::optional<unsigned> copy = first_free(least, "dup");
  return copy ? duplicate_to(descriptor, *copy, closes_on_exec) : failure::too_many_files;
}

int64_t Descriptors::duplicate_to(uint64_t descriptor, uint64_t copy, bool closes_on_exec) {
  const std::optional<unsigned> description = description_of(descriptor);
  if (!description) return failure::bad_descriptor;
  if (copy >= state::descriptor_count) {
    remark(hart_, Remark::TooManyDescriptors, "dup");
    return failure::bad_descriptor;
  }
  bind(copy, *description, closes_on_exec);
  return static_cast<int64_t>(copy);
}

int64_t Descriptors::read(uint64_t descriptor, uint64_t address, uint64_t length,
                          std::optional<uint64_t> position) {
  const std::optional<File> file = file_of(descriptor);
  if (!file) return failure::bad_descriptor;
  const uint32_t type = file_system_.status_of(*file).type();
  if (position && type == FileStatus::pipe) return failure::cannot_seek;
  if (!can_read(descriptor)) return failure::bad_descriptor;
  if (type == FileStatus::directory) return failure::is_directory;
  if (type == FileStatus::device) {
    if (file->kind == Kind::Null) return 0;
    if (!hart_.target().map.allows(address, length, machine::Access::Write)) return failure::bad_address;
    if (file->kind == Kind::Random) store_random_bytes(hart_, address, length);
    if (file->kind == Kind::Zero) store_bytes(hart_, address, std::string(length, '\0'));
    return static_cast<int64_t>(length);
  }
  const machine::HiddenCell current = position_of(descriptor);
  const uint64_t first = position ? *position : current.get(hart_);
  const std::optional<std::string> bytes = file_system_.read(*file, first, length);
  if (!bytes) return failure::unserved;
  if (!store_bytes(hart_, address, *bytes)) return failure::bad_address;
  if (!position) current.set(hart_, first + bytes->size());
  return static_cast<int64_t>(bytes->size());
}

int64_t Descriptors::write(uint64_t descriptor, uint64_t address, uint64_t length,
                           std::optional<uint64_t> position) {
  const std::optional<File> file = file_of(descriptor);
  if (!file) return failure::bad_descriptor;
  if (file->kind == Kind::Output || file->kind == Kind::Error) {
    if (position) return failure::cannot_seek;
    const auto stream = file->kind == Kind::Output ? machine::Stream::Standard : machine::Stream::Error;
    return hart_.output(stream, address, length) ? static_cast<int64_t>(length) : failure::bad_address;
  }
  if (!can_write(descriptor)) return failure::bad_descriptor;
  if (file->kind == Kind::Given) return file_system_.read_only(*file);
  const FileStatus status = file_system_.status_of(*file);
  if (status.type() == FileStatus::device) return static_cast<int64_t>(length);

  // Linux appends even where a position is given.
  const machine::HiddenCell current = position_of(descriptor);
  const uint64_t first = (flags_of(descriptor) & open_flag::append) != 0 ? status.size
                         : position                                      ? *position
                                                                         : current.get(hart_);
  const int64_t written = file_system_.write(*file, *description_of(descriptor), first, address, length);
  if (written > 0 && !position) current.set(hart_, first + length);
  return written;
}

int64_t Descriptors::seek(uint64_t descriptor, int64_t distance, Origin origin) {
  const std::optional<File> file = file_of(descriptor);
  if (!file) return failure::bad_descriptor;
  const FileStatus status = file_system_.status_of(*file);
  if (status.type() == FileStatus::pipe || (file->kind == Kind::Made && !state::serves_uncommon(hart_))) {
    return failure::cannot_seek;
  }
  if (status.type() == FileStatus::device) return 0;
  const machine::HiddenCell position = position_of(descriptor);
  const uint64_t from = origin == Origin::Start ? 0
                        : origin == Origin::End ? status.size
                                                : position.get(hart_);
  const uint64_t to = from + static_cast<uint64_t>(distance);
  if (to > largest_file) {
    if (static_cast<int64_t>(to) > 0) remark(hart_, Remark::FileTooLarge, "a seek");
    return failure::invalid;
  }
  position.set(hart_, to);
  return static_cast<int64_t>(to);
}

}  // namespace bec::platform
