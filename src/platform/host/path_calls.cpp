#include "platform/board/layout.h"
#include "platform/host/descriptors.h"
#include "platform/host/remarks.h"
#include "platform/host/request.h"
#include "platform/host/state.h"

namespace bec::platform {
namespace {

/// newlib passes its own flags to `open`, unless it was built to translate them.
namespace newlib_flag {
constexpr uint32_t append = 0x8;
constexpr uint32_t create = 0x200;
constexpr uint32_t truncate = 0x400;
constexpr uint32_t exclusive = 0x800;
}  // namespace newlib_flag

/// Linux's flags for newlib's. Those that `fopen` and `mkstemp` pass would make no sense as Linux's.
std::optional<uint32_t> translate_newlib_flags(uint32_t flags, bool is_newlib_call) {
  using namespace newlib_flag;
  const bool makes_no_sense =
      (flags & append) != 0 || ((flags & create) != 0 && (flags & (truncate | exclusive)) != 0);
  if ((flags & open_flag::create) != 0 || !(is_newlib_call || makes_no_sense)) return std::nullopt;
  const auto as = [&](uint32_t from, uint32_t to) { return (flags & from) != 0 ? to : 0; };
  return (flags & open_flag::access) | as(append, open_flag::append) | as(create, open_flag::create) |
         as(truncate, open_flag::truncate) | as(exclusive, open_flag::exclusive);
}

/// The calls that name a file, and those that describe one.
class PathCalls {
 public:
  PathCalls(const Request& request, Descriptors& descriptors)
      : request_(request),
        argument_(request.argument),
        hart_(request.hart),
        open_(descriptors),
        files_(descriptors.file_system()) {}

  Answer answer() {
    using enum Call;
    constexpr uint64_t remove_directory = 0x200;
    switch (request_.call) {
      case Openat: return at(0, [&](Name name) { return open(name, 2); });
      case Open: return named(0, [&](Name name) { return open(name, 1); });
      case Fstat: return opened(0, [&](File file) { return describe(file, argument_(1)); });
      case Fstatat: return opened_or_at([&](File file) { return describe(file, argument_(2)); });
      case Statx: return opened_or_at([&](File file) { return describe_extended(file); });
      case Stat:
      case Lstat: return named(0, found([&](File file) { return describe(file, argument_(1)); }));
      case Faccessat:
      case Faccessat2: return at(0, found([&](File file) { return check_access(file, argument_(2)); }));
      case Access: return named(0, found([&](File file) { return check_access(file, argument_(1)); }));
      case Readlinkat: return at(0, [&](Name name) { return read_link(name); });
      case Truncate:
        if (request_.wide(1) < 0) return failure::invalid;
        return named(0, found([&](File file) { return files_.truncate(file, request_.wide(1)); }));
      case Fchmodat:
        return at(0, found([&](File file) { return files_.change_permissions(file, argument_(2)); }));
      case Mkdirat: return at(0, [&](Name name) { return files_.make_directory(name, argument_(2)); });
      case Mkdir: return named(0, [&](Name name) { return files_.make_directory(name, argument_(1)); });
      case Unlinkat:
        return at(0, [&](Name name) { return files_.remove(name, (argument_(2) & remove_directory) != 0); });
      case Unlink: return named(0, [&](Name name) { return files_.remove(name, false); });
      case Renameat:
      case Renameat2:
        return at(0, [&](Name from) { return at(2, [&](Name to) { return rename(from, to); }); });
      case Getcwd: return tell_directory();
      case Umask: return exchange_umask(hart_, argument_(0));
      default: return std::nullopt;
    }
  }

 private:
  using Name = const std::string&;
  using WithName = std::function<int64_t(Name)>;
  using WithFile = std::function<int64_t(File)>;

  int64_t named(unsigned index, const WithName& act) {
    const std::optional<std::string> name = load_string(hart_, argument_(index));
    return name ? act(*name) : failure::bad_address;
  }

  /// The argument at `index` is the directory from which the name that follows it starts.
  int64_t at(unsigned index, const WithName& act) {
    constexpr int32_t from_working_directory = -100;
    return named(index + 1, [&](Name name) {
      if (name.starts_with('/') || request_.integer(index) == from_working_directory ||
          !state::serves_uncommon(hart_)) {
        return act(name);
      }
      return opened(index, [&](File directory) {
        if (files_.status_of(directory).type() != FileStatus::directory) return failure::not_directory;
        return directory == files_.find(".") ? act(name) : failure::unserved;
      });
    });
  }

  WithName found(WithFile act) {
    return [this, act = std::move(act)](Name name) {
      const std::optional<File> file = files_.find(name);
      const bool is_common = !file || file->kind == File::Kind::Given;
      return file && (is_common || state::serves_uncommon(hart_)) ? act(*file) : files_.missing(name);
    };
  }

  int64_t opened(unsigned index, const WithFile& act) {
    const std::optional<File> file = open_.file_of(argument_(index));
    return file ? act(*file) : failure::bad_descriptor;
  }

  /// An empty name stands for the descriptor's own file.
  int64_t opened_or_at(const WithFile& act) {
    return hart_.load(argument_(1), 1) == 0 ? opened(0, act) : at(0, found(act));
  }

  int64_t open(Name name, unsigned flags_index) {
    uint32_t flags = argument_(flags_index);
    if (!request_.board.host.is_for_linux) {
      flags = translate_newlib_flags(flags, request_.call == Call::Open).value_or(flags);
    }
    const bool creates = (flags & (open_flag::create | open_flag::temporary)) != 0;
    return open_.open(name, flags, creates ? argument_(flags_index + 1) : 0666);
  }

  int64_t describe(File file, uint64_t address) {
    const FileStatus status = files_.status_of(file);
    return request_.put(address, 8,
                        {0, status.inode, status.mode | status.links << 32, owner, 0, 0, status.size,
                         page_size, blocks_of(status)},
                        7);
  }

  int64_t describe_extended(File file) {
    constexpr uint64_t basic_fields = 0x7ff;
    const FileStatus status = files_.status_of(file);
    return request_.put(argument_(4), 8,
                        {basic_fields | page_size << 32, 0, status.links | uint64_t{user_id} << 32,
                         user_id | uint64_t{status.mode} << 32, status.inode, status.size, blocks_of(status)},
                        25);
  }

  /// The program owns every file, so the owner's permissions count.
  int64_t check_access(File file, uint64_t wanted) {
    const uint64_t lacking = wanted & 7 & ~(files_.status_of(file).mode >> 6);
    if (lacking == 0 || !state::serves_uncommon(hart_)) return 0;
    return file.kind == File::Kind::Given && (lacking & 2) != 0 ? files_.read_only(file) : failure::denied;
  }

  /// No file is a link. glibc's start-up code asks once where the program lies, and does without.
  int64_t read_link(Name name) {
    if (name != "/proc/self/exe") {
      return found([](File /*file*/) { return failure::invalid; })(name);
    }
    if (sight(hart_, Sighting::OwnPath) || !request_.board.host.is_for_linux) {
      remark(hart_, Remark::Refused, "readlink of /proc/self/exe");
    }
    return failure::no_file;
  }

  int64_t rename(Name from, Name to) {
    constexpr uint64_t no_replacing = 1;
    const uint64_t flags = request_.call == Call::Renameat2 ? argument_(4) : 0;
    if (flags > no_replacing) return failure::unserved;
    if (flags == no_replacing && files_.find(from) && files_.find(to)) return failure::exists;
    return files_.rename(from, to);
  }

  int64_t tell_directory() {
    const std::string path = std::string(working_directory) + '\0';
    if (argument_(1) < path.size()) return failure::out_of_range;
    return store_bytes(hart_, argument_(0), path) ? static_cast<int64_t>(path.size()) : failure::bad_address;
  }

  static uint64_t blocks_of(const FileStatus& status) { return (status.size + 511) / 512; }
  static constexpr uint64_t owner = user_id | uint64_t{user_id} << 32;

  const Request& request_;
  const std::function<uint64_t(unsigned)>& argument_;
  machine::Hart& hart_;
  Descriptors& open_;
  FileSystem& files_;
};

}  // namespace

Answer answer_path_call(const Request& request, Descriptors& descriptors) {
  return PathCalls(request, descriptors).answer();
}

}  // namespace bec::platform
