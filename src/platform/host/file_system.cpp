#include "platform/host/file_system.h"

#include "platform/host/remarks.h"
#include "platform/host/state.h"

namespace bec::platform {
namespace {

using machine::Stream;
using Kind = File::Kind;

/// The magic number, and the bits for SYS_EXIT_EXTENDED and for a separate standard error.
constexpr std::string_view semihosting_features = "SHFB\x03";
constexpr uint32_t usual_umask = 022;
constexpr uint32_t permission_bits = 07777;

constexpr std::pair<std::string_view, Kind> fixed_files[] = {
    {"/", Kind::Directory},         {working_directory, Kind::Directory},
    {"/tmp", Kind::Directory},      {"/dev", Kind::Directory},
    {"/dev/stdin", Kind::Input},    {"/dev/stdout", Kind::Output},
    {"/dev/stderr", Kind::Error},   {"/dev/null", Kind::Null},
    {"/dev/zero", Kind::Zero},      {"/dev/random", Kind::Random},
    {"/dev/urandom", Kind::Random},
};

/// glibc looks for these by itself. Without them it behaves as on a machine with one processor, in UTC and
/// with the C locale, which is the machine that bec models.
bool is_optional_for_library(std::string_view name) {
  constexpr std::string_view prefixes[] = {"/etc/localtime", "/sys/devices/system/cpu", "/sys/kernel/mm/",
                                           "/proc/stat", "/proc/sys/"};
  return name.ends_with("/zoneinfo/UTC") || name.ends_with("/zoneinfo/posixrules") ||
         std::ranges::any_of(prefixes, [&](std::string_view prefix) { return name.starts_with(prefix); });
}

}  // namespace

FileSystem::FileSystem(const Board& board, machine::Hart& hart, std::function<bool(File)> is_open)
    : inputs_(*board.inputs), hart_(hart), store_(board.host.files, hart), is_open_(std::move(is_open)) {}

std::optional<File> FileSystem::find(std::string_view name) {
  if (name.empty()) return std::nullopt;
  if (const std::optional<size_t> input = Files(inputs_, hart_).take(name)) {
    return File{Kind::Given, static_cast<uint32_t>(*input)};
  }
  const std::string path = absolute_path(name);
  if (const std::optional<unsigned> slot = store_.find(path)) return File{Kind::Made, *slot};
  for (uint32_t index = 0; const auto& [fixed, kind] : fixed_files) {
    if (fixed == path) return File{kind, kind == Kind::Directory ? index + 1 : 0};
    ++index;
  }
  return has_files_in(path) ? std::optional(File{Kind::Directory}) : std::nullopt;
}

bool FileSystem::has_files_in(const std::string& path) {
  const std::string prefix = path + '/';
  for (unsigned slot = store_.used_slots(); slot-- != 0;) {
    if (store_.path_of(slot).starts_with(prefix)) return true;
  }
  return std::ranges::any_of(
      inputs_.files, [&](const InputFile& input) { return absolute_path(input.name).starts_with(prefix); });
}

int64_t FileSystem::missing(std::string_view name) {
  if (!name.empty() && !is_optional_for_library(name)) remark(hart_, Remark::MissingFile, name);
  return failure::no_file;
}

int64_t FileSystem::read_only(File input) {
  if (input.kind != Kind::Given) return failure::unserved;
  remark(hart_, Remark::ChangedInput, inputs_.files[input.index].name);
  return failure::denied;
}

FileStatus FileSystem::status_of(File file) {
  const uint64_t inode = file.encoded();
  const auto given = [&](std::string_view contents) {
    return FileStatus{FileStatus::regular | 0444, contents.size(), inode};
  };
  switch (file.kind) {
    case Kind::Input: return given(Files(inputs_, hart_).take_standard_input());
    case Kind::SemihostingFeatures: return given(semihosting_features);
    case Kind::Given: return given(inputs_.files[file.index].contents);
    case Kind::Made:
      return {static_cast<uint32_t>(store_.mode(file.index).get(hart_)), store_.size_of(file.index), inode,
              store_.has_path(file.index) ? 1U : 0U};
    case Kind::Directory: return {FileStatus::directory | 0755, 0, inode};
    case Kind::Null:
    case Kind::Zero:
    case Kind::Random: return {FileStatus::device | 0666, 0, inode};
    case Kind::Output:
    case Kind::Error:
    case Kind::Unkept: break;
  }
  return {FileStatus::pipe | 0600, 0, inode};
}

void FileSystem::record(std::string_view bytes) {
  for (const char byte : bytes) hart_.output_byte(Stream::Other, byte);
}

void FileSystem::record(Change change, std::string_view subject, uint32_t number) {
  hart_.output_byte(Stream::Other, static_cast<uint8_t>(change));
  record({reinterpret_cast<const char*>(&number), sizeof number});
  record(std::string(subject) + '\0');
}

std::optional<File> FileSystem::add(std::string_view path, uint32_t mode) {
  const uint32_t umask = state::changed_umask.get(hart_) ^ usual_umask;
  const std::optional<unsigned> slot =
      store_.create(path, mode & ~umask, [&](unsigned used) { return is_open_({Kind::Made, used}); });
  return slot ? std::optional(File{Kind::Made, *slot}) : std::nullopt;
}

std::optional<File> FileSystem::create(std::optional<std::string_view> name, uint32_t permissions) {
  const std::optional<File> file =
      add(name ? absolute_path(*name) : "", FileStatus::regular | (permissions & permission_bits));
  return file || is_first_run(hart_) || !name ? file : File{Kind::Unkept};
}

void FileSystem::begin_writing(File file, std::string_view name, bool empties) {
  if (file.kind != Kind::Made && file.kind != Kind::Unkept) return;
  if (file.kind == Kind::Made && empties) store_.resize(file.index, 0);
  remark(hart_, Remark::WrittenFile, name);
  record(name);
  hart_.output_byte(Stream::Other, status_of(file).size != 0 ? 1 : 0);
}

std::optional<std::string> FileSystem::read(File file, uint64_t position, uint64_t length) {
  if (file.kind == Kind::Unkept) return std::nullopt;
  const uint64_t size = status_of(file).size;
  position = std::min(position, size);
  length = std::min(length, size - position);
  if (file.kind == Kind::Made) return store_.read(file.index, position, length);
  const std::string_view contents = file.kind == Kind::Given   ? inputs_.files[file.index].contents
                                    : file.kind == Kind::Input ? std::string_view(inputs_.standard_input)
                                                               : semihosting_features;
  return std::string(contents.substr(position, length));
}

/// The first run stops where it lacks room, to be made again with more. A faulty run has met a limit.
int64_t FileSystem::resize(File file, uint64_t size, std::string_view call) {
  if (size > largest_file) {
    remark(hart_, Remark::FileTooLarge, call);
    return failure::file_too_large;
  }
  if (store_.resize(file.index, size)) return 0;
  return is_first_run(hart_) ? failure::unserved : failure::file_too_large;
}

int64_t FileSystem::write(File file, uint8_t tag, uint64_t position, uint64_t address, uint64_t length) {
  if (!hart_.target().map.allows(address, length, machine::Access::Read)) return failure::bad_address;
  if (file.kind == Kind::Made) {
    const std::string bytes = store_.keeps_contents() ? *load_bytes(hart_, address, length) : "";
    const uint64_t size = store_.size_of(file.index);
    const bool is_output = store_.has_path(file.index);
    if (length != 0 && position + length > size) {
      if (const int64_t failed = resize(file, position + length, "write")) return failed;
    }
    store_.write(file.index, position, bytes);
    if (!is_output) return static_cast<int64_t>(length);
    if (position != size) record(Change::Overwritten, "", position);
  }
  hart_.output_byte(Stream::Other, tag);
  hart_.output(Stream::Other, address, length);
  return static_cast<int64_t>(length);
}

int64_t FileSystem::truncate(File file, uint64_t size) {
  if (file.kind == Kind::Given) return read_only(file);
  const FileStatus status = status_of(file);
  if (status.type() == FileStatus::directory) return failure::is_directory;
  if (file.kind != Kind::Made) return failure::invalid;
  if (const int64_t failed = resize(file, size, "truncate")) return failed;
  if (status.links != 0 && status.size != size) record(Change::Truncated, store_.path_of(file.index), size);
  return 0;
}

int64_t FileSystem::change_permissions(File file, uint32_t permissions) {
  if (file.kind != Kind::Made) return read_only(file);
  store_.mode(file.index).set(hart_, status_of(file).type() | (permissions & permission_bits));
  return 0;
}

int64_t FileSystem::make_directory(std::string_view name, uint32_t permissions) {
  if (name.empty()) return failure::no_file;
  if (find(name)) return failure::exists;
  const std::string path = absolute_path(name);
  if (!add(path, FileStatus::directory | (permissions & permission_bits))) return failure::unserved;
  record(Change::MadeDirectory, path);
  return 0;
}

int64_t FileSystem::remove(std::string_view name, bool as_directory) {
  const std::optional<File> file = find(name);
  if (!file) return missing(name);
  const std::string path = absolute_path(name);
  const bool is_directory = status_of(*file).type() == FileStatus::directory;
  if (is_directory != as_directory) return is_directory ? failure::is_directory : failure::not_directory;
  if (is_directory && has_files_in(path)) return failure::not_empty;
  if (file->kind != Kind::Made) return read_only(*file);
  store_.set_path(file->index, "");
  record(Change::Removed, path);
  return 0;
}

int64_t FileSystem::rename(std::string_view from, std::string_view to) {
  const std::optional<File> file = find(from);
  if (!file) return missing(from);
  if (to.empty()) return failure::no_file;
  const std::optional<File> replaced = find(to);
  if (file->kind != Kind::Made) return read_only(*file);
  if (replaced == file) return 0;
  if (status_of(*file).type() == FileStatus::directory) return failure::unserved;
  if (absolute_path(from).starts_with(absolute_path(to) + '/')) return failure::not_empty;
  if (replaced && status_of(*replaced).type() == FileStatus::directory) return failure::is_directory;
  if (replaced && replaced->kind != Kind::Made) return read_only(*replaced);
  if (!store_.set_path(file->index, absolute_path(to))) return failure::unserved;
  if (replaced) store_.set_path(replaced->index, "");
  record(Change::Renamed, absolute_path(from) + '\0' + absolute_path(to));
  return 0;
}

uint32_t exchange_umask(machine::Hart& hart, uint32_t mask) {
  const uint32_t earlier = state::changed_umask.get(hart) ^ usual_umask;
  state::changed_umask.set(hart, (mask & 0777) ^ usual_umask);
  return earlier;
}

}  // namespace bec::platform
