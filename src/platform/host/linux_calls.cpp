#include "platform/host/linux_calls.h"

#include "bits/word.h"
#include "machine/trace_hash.h"
#include "platform/board/layout.h"
#include "platform/host/files.h"
#include "platform/host/state.h"

namespace bec::platform {
namespace {

using machine::AddressRange;
using machine::Effect;
using machine::Exception;
using machine::HiddenCell;

enum class Call : uint64_t {
  FileControl = 25,
  DeviceControl = 29,
  AccessAt = 48,
  OpenAt = 56,
  Close = 57,
  Seek = 62,
  Read = 63,
  Write = 64,
  ReadVector = 65,
  WriteVector = 66,
  ReadLinkAt = 78,
  StatusAt = 79,
  Status = 80,
  Exit = 93,
  ExitGroup = 94,
  SetThreadAddress = 96,
  Futex = 98,
  SetRobustList = 99,
  Sleep = 101,
  ClockTime = 113,
  ClockSleep = 115,
  Yield = 124,
  Kill = 129,
  KillThread = 130,
  KillGroupThread = 131,
  SignalStack = 132,
  SignalAction = 134,
  SignalMask = 135,
  Times = 153,
  SystemName = 160,
  Usage = 165,
  TimeOfDay = 169,
  ProcessId = 172,
  ParentId = 173,
  UserId = 174,
  EffectiveUserId = 175,
  GroupId = 176,
  EffectiveGroupId = 177,
  ThreadId = 178,
  SystemFigures = 179,
  Break = 214,
  Unmap = 215,
  Remap = 216,
  Map = 222,
  Protect = 226,
  Advise = 233,
  ProbeHardware = 258,
  FlushInstructions = 259,
  Limit = 261,
  Random = 278,
  ExtendedStatus = 291,
  RestartableSequence = 293,
  ClockTime64 = 403,
  NewlibOpen = 1024,
};

constexpr int64_t process_id = 1000;
constexpr uint64_t nanoseconds_per_tick = 1'000'000'000 / riscv::ticks_per_second;

/// Memory that is handed out from the bottom up, and taken back from the top.
struct Arena {
  AddressRange range;
  HiddenCell used;
  HiddenCell dirtied;
  HiddenCell refused;

  bool resize(machine::Hart& hart, uint64_t size) const {
    if (size > range.size) {
      refused.set(hart, size);
      return false;
    }
    const uint64_t old_size = used.get(hart);
    const uint64_t most = dirtied.get(hart);
    const uint64_t reused = std::min(size, most);
    if (reused > old_size) store_bytes(hart, range.address + old_size, std::string(reused - old_size, '\0'));
    used.set(hart, size);
    dirtied.set(hart, std::max(size, most));
    return true;
  }
};

class Kernel {
 public:
  Kernel(const Board& board, const SystemCall& call, machine::Hart& hart)
      : board_(board),
        argument_(call.argument),
        hart_(hart),
        files_(*board.inputs, hart),
        word_size_(board.isa.width / 8),
        heap_{board.heap, state::heap_used, state::heap_dirtied, state::heap_refused},
        mappings_{board.mappings, state::mappings_used, state::mappings_dirtied, state::mappings_refused} {}

  /// Nothing if the call is not one that is modelled.
  std::optional<int64_t> answer(Call call) {
    using enum Call;
    switch (call) {
      case Read: return files_.read(argument_(0), argument_(1), argument_(2));
      case Write: return files_.write(argument_(0), argument_(1), argument_(2));
      case ReadVector: return transfer_parts(&Files::read);
      case WriteVector: return transfer_parts(&Files::write);
      case OpenAt: return open(argument_(1), argument_(2));
      case NewlibOpen: return open(argument_(0), argument_(1));
      case Close: return files_.close(argument_(0));
      case Seek: return seek();
      case Status: return describe_open(argument_(0), argument_(1));
      case StatusAt: return describe_named();
      case AccessAt: return named_input(argument_(1)) != nullptr ? 0 : failure::no_file;
      case ReadLinkAt: return failure::no_file;
      case DeviceControl:
        return files_.is_open(argument_(0)) ? failure::no_terminal : failure::bad_descriptor;
      case FileControl: return control_file();

      case Break: return move_break();
      case Map: return map();
      case Unmap: return unmap();

      case ClockTime: return tell_time(argument_(1), word_size_, nanoseconds_per_tick);
      case ClockTime64: return tell_time(argument_(1), 8, nanoseconds_per_tick);
      case TimeOfDay: return tell_time(argument_(0), word_size_, 0);
      case Usage: return tell_usage();
      case Times: return tell_clock_ticks();
      case Sleep: return sleep(argument_(0), false);
      case ClockSleep: return sleep(argument_(2), (argument_(1) & 1) != 0);
      case Random: return draw_random();
      case SystemName: return tell_system_name();
      case Limit: return argument_(3) == 0 ? 0 : put(argument_(3), 8, {process_stack_size, ~uint64_t{0}});

      case SetThreadAddress:
      case ProcessId:
      case ParentId:
      case ThreadId:
      case UserId:
      case EffectiveUserId:
      case GroupId:
      case EffectiveGroupId: return process_id;
      case Futex:
        return (argument_(1) & 0x7f) == 1 ? std::optional(0) : std::nullopt;  // Wakes nobody.
      // One thread that gets no signals, in memory whose permissions are fixed, has nothing to do for these.
      case SetRobustList:
      case Yield:
      case SignalStack:
      case SignalAction:
      case SignalMask:
      case Protect:
      case Advise:
      case FlushInstructions: return 0;
      // The C library has another way for each of these.
      case Remap:
      case SystemFigures:
      case ProbeHardware:
      case ExtendedStatus:
      case RestartableSequence: return failure::not_implemented;
      default: return std::nullopt;
    }
  }

 private:
  /// Stores a structure whose fields all have one size.
  int64_t put(uint64_t address, unsigned size, std::initializer_list<uint64_t> fields, size_t zeros = 0) {
    std::string bytes;
    for (const uint64_t& field : fields) bytes.append(reinterpret_cast<const char*>(&field), size);
    bytes.append(zeros * size, '\0');
    return store_bytes(hart_, address, bytes) ? 0 : failure::bad_address;
  }

  int64_t transfer_parts(int64_t (Files::*transfer)(uint64_t, uint64_t, uint64_t)) {
    constexpr uint64_t most_parts = 1024;
    if (argument_(2) > most_parts) return failure::invalid;
    int64_t total = 0;
    for (uint64_t part = 0; part < argument_(2); ++part) {
      const uint64_t entry = argument_(1) + 2 * part * word_size_;
      const std::optional<uint64_t> address = hart_.load(entry, word_size_);
      const std::optional<uint64_t> length = hart_.load(entry + word_size_, word_size_);
      const int64_t done =
          address && length ? (files_.*transfer)(argument_(0), *address, *length) : failure::bad_address;
      if (done < 0) return total != 0 ? total : done;
      total += done;
    }
    return total;
  }

  int64_t open(uint64_t name_address, uint64_t flags) {
    const std::optional<std::string> name = load_string(hart_, name_address);
    return name ? files_.open(*name, /*for_writing=*/(flags & 3) != 0) : failure::bad_address;
  }

  int64_t seek() {
    if (argument_(2) > static_cast<uint64_t>(Files::Origin::End)) return failure::invalid;
    return files_.seek(argument_(0), bits::to_signed(argument_(1), board_.isa.width),
                       static_cast<Files::Origin>(argument_(2)));
  }

  int64_t control_file() {
    constexpr uint64_t get_flags = 3;
    if (!files_.is_open(argument_(0))) return failure::bad_descriptor;
    if (argument_(1) == 0 || argument_(1) > get_flags + 1) return failure::invalid;
    return argument_(1) == get_flags && !files_.contents(argument_(0)) ? 1 : 0;
  }

  const InputFile* named_input(uint64_t name_address) {
    const std::optional<std::string> name = load_string(hart_, name_address);
    const std::optional<size_t> index = name ? find_input(*board_.inputs, *name) : std::nullopt;
    if (index) state::took_file[*index].set(hart_, 1);
    return index ? &board_.inputs->files[*index] : nullptr;
  }

  /// An input is a regular file; anything else is a pipe.
  int64_t describe(std::optional<std::string_view> contents, uint64_t address) {
    const uint64_t mode = contents ? 0100444 : 0010600;
    const uint64_t size = contents ? contents->size() : 0;
    const uint64_t one_link = uint64_t{1} << 32;
    return put(address, 8, {0, 0, mode | one_link, 0, 0, 0, size, page_size, (size + 511) / 512}, 7);
  }

  int64_t describe_open(uint64_t descriptor, uint64_t address) {
    return files_.is_open(descriptor) ? describe(files_.contents(descriptor), address)
                                      : failure::bad_descriptor;
  }

  int64_t describe_named() {
    if (hart_.load(argument_(1), 1) == 0) return describe_open(argument_(0), argument_(2));
    const InputFile* file = named_input(argument_(1));
    return file != nullptr ? describe(file->contents, argument_(2)) : failure::no_file;
  }

  int64_t move_break() {
    const uint64_t wanted = argument_(0);
    if (wanted >= heap_.range.address) heap_.resize(hart_, wanted - heap_.range.address);
    return static_cast<int64_t>(heap_.range.address + heap_.used.get(hart_));
  }

  int64_t map() {
    constexpr uint64_t fixed = 0x10;
    constexpr uint64_t anonymous = 0x20;
    const uint64_t length = argument_(1);
    if (length == 0 || (argument_(3) & fixed) != 0) return failure::invalid;
    std::string_view contents;
    if ((argument_(3) & anonymous) == 0) {
      const std::optional<std::string_view> file = files_.contents(argument_(4));
      if (!file) return failure::bad_descriptor;
      const uint64_t first = argument_(5) * (word_size_ == 4 ? page_size : 1);
      contents = file->substr(std::min<uint64_t>(first, file->size()), length);
    }
    const uint64_t used = mappings_.used.get(hart_);
    if (!mappings_.resize(hart_, used + whole_pages(std::min(length, machine::largest_memory + 1)))) {
      return failure::no_memory;
    }
    store_bytes(hart_, mappings_.range.address + used, contents);
    return static_cast<int64_t>(mappings_.range.address + used);
  }

  int64_t unmap() {
    if (argument_(0) % page_size != 0 || argument_(1) == 0) return failure::invalid;
    const uint64_t first = argument_(0) - mappings_.range.address;
    const uint64_t used = mappings_.used.get(hart_);
    if (first < used && whole_pages(argument_(1)) == used - first) mappings_.resize(hart_, first);
    return 0;
  }

  /// The fraction of a second is in microseconds, unless a tick's worth of a finer unit is given.
  int64_t tell_time(uint64_t address, unsigned size, uint64_t units_per_tick) {
    const uint64_t now = riscv::current_time(hart_);
    const uint64_t ticks = now % riscv::ticks_per_second;
    const uint64_t fraction =
        units_per_tick != 0 ? ticks * units_per_tick : ticks * nanoseconds_per_tick / 1000;
    return put(address, size, {now / riscv::ticks_per_second, fraction});
  }

  int64_t tell_usage() {
    constexpr size_t fields = 18;
    const int64_t cleared = put(argument_(1), word_size_, {}, fields);
    return cleared != 0 ? cleared : tell_time(argument_(1), word_size_, 0);
  }

  int64_t tell_clock_ticks() {
    const uint64_t ticks = riscv::current_time(hart_) / (riscv::ticks_per_second / 100);
    const int64_t stored = argument_(0) == 0 ? 0 : put(argument_(0), word_size_, {ticks}, 3);
    return stored != 0 ? stored : static_cast<int64_t>(ticks);
  }

  int64_t sleep(uint64_t address, bool is_deadline) {
    const std::optional<uint64_t> seconds = hart_.load(address, word_size_);
    const std::optional<uint64_t> nanoseconds = hart_.load(address + word_size_, word_size_);
    if (!seconds || !nanoseconds) return failure::bad_address;
    uint64_t ticks = *seconds * riscv::ticks_per_second + *nanoseconds / nanoseconds_per_tick;
    if (is_deadline) ticks -= std::min(ticks, riscv::current_time(hart_));
    riscv::state::time_lead.set(hart_, riscv::state::time_lead.get(hart_) + ticks);
    return 0;
  }

  int64_t draw_random() {
    constexpr uint64_t most_at_once = 256;
    const uint64_t length = std::min(argument_(1), most_at_once);
    uint64_t draws = state::random_draws.get(hart_);
    std::string bytes;
    while (bytes.size() < length) bytes.push_back(static_cast<char>(random_word(draws++)));
    if (!store_bytes(hart_, argument_(0), bytes)) return failure::bad_address;
    state::random_draws.set(hart_, draws);
    return static_cast<int64_t>(length);
  }

  int64_t tell_system_name() {
    constexpr size_t field_size = 65;
    std::string bytes;
    for (const char* field : {"Linux", "bec", "6.1.0", "#1", word_size_ == 4 ? "riscv32" : "riscv64", ""}) {
      bytes.append(field).append(field_size - std::strlen(field), '\0');
    }
    return store_bytes(hart_, argument_(0), bytes) ? 0 : failure::bad_address;
  }

  const Board& board_;
  const std::function<uint64_t(unsigned)>& argument_;
  machine::Hart& hart_;
  Files files_;
  unsigned word_size_;
  Arena heap_;
  Arena mappings_;
};

}  // namespace

uint64_t random_word(uint64_t index) {
  return machine::trace_hash::mix(machine::trace_hash::Event::Output, index);
}

Effect serve_system_call(const Board& board, const SystemCall& call, machine::Hart& hart) {
  const auto kind = static_cast<Call>(call.number);
  const bool exits = kind == Call::Exit || kind == Call::ExitGroup;
  const Effect unserved = Effect::raises(Exception::Unserved, call.number);
  if (!hart.on_purpose(state::purpose::write_and_exit)) return unserved;
  if (exits) return Effect::exits(call.argument(0) & 0xff);
  if (kind != Call::Write && !hart.on_purpose(state::purpose::further_system_calls)) return unserved;
  if (kind == Call::Kill || kind == Call::KillThread || kind == Call::KillGroupThread) {
    return Effect::raises(Exception::Signalled, call.argument(kind == Call::KillGroupThread ? 2 : 1));
  }
  const std::optional<int64_t> answer = Kernel(board, call, hart).answer(kind);
  return answer ? Effect::proceeds(*answer) : unserved;
}

}  // namespace bec::platform
