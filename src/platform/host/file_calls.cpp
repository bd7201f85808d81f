#include "bits/word.h"
#include "platform/host/descriptors.h"
#include "platform/host/remarks.h"
#include "platform/host/request.h"
#include "platform/host/state.h"

namespace bec::platform {
namespace {

using Origin = Descriptors::Origin;
constexpr auto last_origin = static_cast<uint64_t>(Origin::End);

/// The calls on descriptors.
class FileCalls {
 public:
  explicit FileCalls(const Request& request)
      : request_(request), argument_(request.argument), hart_(request.hart), open_(request.board, hart_) {}

  Answer answer() {
    using enum Call;
    switch (request_.call) {
      case Read: return open_.read(argument_(0), argument_(1), argument_(2));
      case Write: return open_.write(argument_(0), argument_(1), argument_(2));
      case Readv: return transfer_parts(&Descriptors::read, std::nullopt);
      case Writev: return transfer_parts(&Descriptors::write, std::nullopt);
      case Pread:
      case Pwrite:
      case Preadv:
      case Pwritev: return transfer_at(request_.wide(3));
      case Close: return open_.close(argument_(0));
      case Lseek: return seek();
      case Dup: return open_.duplicate(argument_(0), 0, false);
      case Dup3: return duplicate_to();
      case Fcntl: return is_open() ? control() : failure::bad_descriptor;
      case Ioctl: return is_open() ? control_device() : failure::bad_descriptor;
      case Ftruncate: return is_open() ? truncate() : failure::bad_descriptor;
      case Fallocate: return is_open() ? allocate() : failure::bad_descriptor;
      case Fchmod:
        return is_open() ? open_.file_system().change_permissions(file(), argument_(1))
                         : failure::bad_descriptor;
      case Fsync:
      case Fdatasync: return !is_open() ? failure::bad_descriptor : is_stored() ? 0 : failure::invalid;
      // With no other process and no disk, there is nothing to lock out or to wait for.
      case Flock:
      case Fadvise: return is_open() ? 0 : failure::bad_descriptor;
      case Sync: return 0;
      default: return answer_path_call(request_, open_);
    }
  }

 private:
  using Transfer = int64_t (Descriptors::*)(uint64_t, uint64_t, uint64_t, std::optional<uint64_t>);

  bool is_open() { return open_.file_of(argument_(0)).has_value(); }
  File file() { return *open_.file_of(argument_(0)); }
  FileStatus status() { return open_.file_system().status_of(file()); }
  bool is_stored() {
    return status().type() == FileStatus::regular || status().type() == FileStatus::directory;
  }

  int64_t transfer_parts(Transfer transfer, std::optional<uint64_t> position) {
    constexpr uint64_t most_parts = 1024;
    if (argument_(2) > most_parts) return failure::invalid;
    const unsigned word_size = request_.word_size;
    int64_t total = 0;
    for (uint64_t part = 0; part < argument_(2); ++part) {
      const uint64_t entry = argument_(1) + 2 * part * word_size;
      const std::optional<uint64_t> address = hart_.load(entry, word_size);
      const std::optional<uint64_t> length = hart_.load(entry + word_size, word_size);
      const int64_t done = address && length ? (open_.*transfer)(argument_(0), *address, *length, position)
                                             : failure::bad_address;
      if (done < 0) return total != 0 && done != failure::unserved ? total : done;
      total += done;
      if (position) *position += done;
    }
    return total;
  }

  int64_t transfer_at(int64_t position) {
    using enum Call;
    if (position < 0) return failure::invalid;
    const Call call = request_.call;
    const Transfer transfer = call == Pread || call == Preadv ? &Descriptors::read : &Descriptors::write;
    if (call == Preadv || call == Pwritev) return transfer_parts(transfer, position);
    return (open_.*transfer)(argument_(0), argument_(1), argument_(2), position);
  }

  int64_t seek() {
    const HostSetup& host = request_.board.host;
    if (request_.word_size == 4) {
      if (host.is_for_linux || host.seek == HostSetup::Seek::Long) return seek_far();
      if (is_first_run(hart_)) sight(hart_, classify_seek());
    }
    if (argument_(2) > last_origin) return seek_from_unknown_origin(argument_(2));
    return open_.seek(argument_(0), bits::to_signed(argument_(1), 8 * request_.word_size),
                      static_cast<Origin>(argument_(2)));
  }

  /// `llseek` takes the two halves of the distance, a place for the result, and the origin.
  int64_t seek_far() {
    if (is_first_run(hart_)) sight(hart_, classify_seek());
    if (argument_(4) > last_origin) return seek_from_unknown_origin(argument_(4));
    const auto distance = static_cast<int64_t>(argument_(1) << 32 | argument_(2));
    const int64_t position = open_.seek(argument_(0), distance, static_cast<Origin>(argument_(4)));
    return position < 0 ? position : request_.put(argument_(3), 8, {static_cast<uint64_t>(position)});
  }

  Sighting classify_seek() {
    const bool fits_long = (argument_(1) == 0 || argument_(1) == bits::low_mask(32)) &&
                           hart_.target().map.allows(argument_(3), 8, machine::Access::Write) &&
                           argument_(4) <= last_origin;
    if (!fits_long) return Sighting::PlainSeek;
    return argument_(2) <= last_origin ? Sighting::AmbiguousSeek : Sighting::LongSeek;
  }

  int64_t seek_from_unknown_origin(uint64_t origin) {
    constexpr uint64_t next_hole = 4;
    if (origin <= next_hole) remark(hart_, Remark::Refused, "lseek to data or to a hole");
    return failure::invalid;
  }

  int64_t duplicate_to() {
    const uint64_t flags = argument_(2);
    if (argument_(0) == argument_(1) || (flags & ~uint64_t{open_flag::close_on_exec}) != 0) {
      return failure::invalid;
    }
    return open_.duplicate_to(argument_(0), argument_(1), flags != 0);
  }

  int64_t control() {
    enum Command : uint16_t {
      Duplicate = 0,
      GetDescriptorFlags = 1,
      SetDescriptorFlags = 2,
      GetFlags = 3,
      SetFlags = 4,
      GetLock = 5,
      SetLock = 6,
      AwaitLock = 7,
      GetLock64 = 12,
      SetLock64 = 13,
      AwaitLock64 = 14,
      DuplicateAndCloseOnExec = 1030,
    };
    const uint64_t descriptor = argument_(0);
    const uint64_t command = argument_(1);
    if ((command == Duplicate || command > SetFlags) && !state::serves_uncommon(hart_))
      return failure::invalid;
    switch (command) {
      case Duplicate:
      case DuplicateAndCloseOnExec: return open_.duplicate(descriptor, argument_(2), command != Duplicate);
      case GetDescriptorFlags: return static_cast<int64_t>(state::closes_on_exec[descriptor].get(hart_));
      case SetDescriptorFlags: state::closes_on_exec[descriptor].set(hart_, argument_(2) & 1); return 0;
      case GetFlags: return open_.flags_of(descriptor);
      case SetFlags: open_.set_flags(descriptor, argument_(2)); return 0;
      case GetLock:
      case GetLock64: {
        constexpr uint64_t unlocked = 2;
        return request_.put(argument_(2), 2, {unlocked});
      }
      case SetLock:
      case AwaitLock:
      case SetLock64:
      case AwaitLock64: return 0;
      default: return failure::unserved;
    }
  }

  /// No file is a terminal, so only the few commands that suit any file would succeed on Linux.
  int64_t control_device() {
    constexpr uint64_t terminal_commands = 0x54;
    constexpr uint64_t for_any_file[] = {0x541b, 0x5421, 0x5450, 0x5451, 0x5452, 0x5460};
    const uint64_t command = argument_(1);
    if (command >> 8 != terminal_commands || std::ranges::count(for_any_file, command) != 0) {
      remark(hart_, Remark::Refused, "ioctl");
    }
    return failure::no_terminal;
  }

  int64_t truncate() {
    const int64_t size = request_.wide(1);
    if (size < 0 || !open_.can_write(argument_(0))) return failure::invalid;
    return open_.file_system().truncate(file(), size);
  }

  int64_t allocate() {
    const int64_t first = request_.wide(2);
    const int64_t length = request_.wide(request_.word_size == 8 ? 3 : 4);
    if (first < 0 || length <= 0) return failure::invalid;
    if (!open_.can_write(argument_(0))) return failure::bad_descriptor;
    if (argument_(1) != 0 || file().kind != File::Kind::Made) return failure::unserved;
    return open_.file_system().truncate(file(),
                                        std::max(status().size, static_cast<uint64_t>(first) + length));
  }

  const Request& request_;
  const std::function<uint64_t(unsigned)>& argument_;
  machine::Hart& hart_;
  Descriptors open_;
};

}  // namespace

Answer answer_file_call(const Request& request) { return FileCalls(request).answer(); }

}  // namespace bec::platform
