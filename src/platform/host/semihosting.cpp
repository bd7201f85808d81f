#include "platform/host/semihosting.h"

#include <fmt/format.h>

#include "platform/host/command_line.h"
#include "platform/host/descriptors.h"
#include "platform/host/remarks.h"
#include "platform/host/state.h"

namespace bec::platform {
namespace {

using machine::Effect;
using machine::Stream;

enum class Request : uint64_t {
  Open = 0x01,
  Close = 0x02,
  WriteCharacter = 0x03,
  WriteString = 0x04,
  Write = 0x05,
  Read = 0x06,
  ReadCharacter = 0x07,
  IsError = 0x08,
  IsTerminal = 0x09,
  Seek = 0x0a,
  Length = 0x0c,
  TemporaryName = 0x0d,
  Remove = 0x0e,
  Rename = 0x0f,
  Clock = 0x10,
  Time = 0x11,
  Command = 0x12,
  LastError = 0x13,
  CommandLine = 0x15,
  HeapLayout = 0x16,
  Exit = 0x18,
  ExitWithStatus = 0x20,
  Elapsed = 0x30,
  TickFrequency = 0x31,
};

constexpr uint64_t application_exit = 0x20026;

class Debugger {
 public:
  Debugger(const Board& board, const arch::Arguments& arguments, machine::Hart& hart)
      : board_(board),
        arguments_(arguments),
        hart_(hart),
        files_(board, hart),
        word_size_(board.isa->width / 8) {}

  Effect serve(Request request) {
    if (request == Request::Exit && word_size_ == 4)
      return Effect::exits(parameter() == application_exit ? 0 : 1);
    const bool is_uncommon =
        request == Request::TemporaryName || request == Request::Remove || request == Request::Rename;
    if (is_uncommon && !state::serves_uncommon(hart_)) return Effect::proceeds(failed(failure::denied));
    if (!load_fields(request)) return Effect::proceeds(failed(failure::bad_address));
    if (request == Request::Exit || request == Request::ExitWithStatus) {
      return Effect::exits(fields_[0] == application_exit ? fields_[1] & 0xff : 1);
    }
    const int64_t answered = answer(request);
    if (answered == failure::unserved) {
      return Effect::raises(machine::Exception::Unserved, static_cast<uint64_t>(request));
    }
    return Effect::proceeds(answered < 0 ? failed(answered) : answered);
  }

 private:
  uint64_t parameter() { return arguments_(1); }

  static unsigned field_count(Request request) {
    using enum Request;
    if (request == Rename) return 4;
    if (request == Open || request == Write || request == Read || request == TemporaryName) return 3;
    if (request == Seek || request == CommandLine || request == Exit || request == ExitWithStatus) return 2;
    return request == Close || request == IsError || request == IsTerminal || request == Length ||
                   request == Remove
               ? 1
               : 0;
  }

  bool load_fields(Request request) {
    for (unsigned index = 0; index < field_count(request); ++index) {
      const std::optional<uint64_t> field = hart_.load(parameter() + index * word_size_, word_size_);
      if (!field) return false;
      fields_[index] = *field;
    }
    return true;
  }

  int64_t failed(int64_t error) {
    state::last_error.set(hart_, -error);
    return -1;
  }

  /// Reads and writes answer with the number of bytes that they did not move.
  int64_t left_over(int64_t moved) {
    if (moved == failure::unserved) return moved;
    if (moved < 0) failed(moved);
    return static_cast<int64_t>(fields_[2] - std::max<int64_t>(moved, 0));
  }

  int64_t answer(Request request) {
    using enum Request;
    switch (request) {
      case Open: return open();
      case Close: return files_.close(fields_[0]);
      case WriteCharacter: return hart_.output(Stream::Standard, parameter(), 1) ? 0 : failure::bad_address;
      case WriteString: return write_string();
      case Write: return left_over(files_.write(fields_[0], fields_[1], fields_[2]));
      case Read: return left_over(files_.read(fields_[0], fields_[1], fields_[2]));
      case ReadCharacter: {
        const std::optional<uint8_t> character = Files(*board_.inputs, hart_).take_input();
        return character ? *character : failure::invalid;
      }
      case IsError: return fields_[0] >> (board_.isa->width - 1);
      case IsTerminal: return is_terminal();
      case Seek:
        return std::min<int64_t>(
            0, files_.seek(fields_[0], static_cast<int64_t>(fields_[1]), Descriptors::Origin::Start));
      case Length: return length();
      case TemporaryName: return tell_temporary_name();
      case Remove: return remove();
      case Rename: return rename();
      case Command: remark(hart_, Remark::Refused, "a command for the host's shell"); return failure::denied;
      case Clock: return machine::clock::now(hart_) / (machine::clock::ticks_per_second / 100);
      case Time: return machine::clock::now(hart_) / machine::clock::ticks_per_second;
      case Elapsed: return hart_.store(parameter(), 8, machine::clock::now(hart_)) ? 0 : failure::bad_address;
      case TickFrequency: return machine::clock::ticks_per_second;
      case LastError: return state::last_error.get(hart_);
      case CommandLine: return tell_command_line();
      case HeapLayout: return tell_layout();
      default: return failure::unserved;
    }
  }

  /// The modes are those of fopen, in fours: "r", "w" and "a", each plain, with "b", with "+" and with both.
  int64_t open() {
    const std::optional<std::string> name = load_string(hart_, fields_[0]);
    const uint64_t mode = fields_[1];
    if (!name) return failure::bad_address;
    if (mode >= 12) return failure::invalid;
    using enum File::Kind;
    if (*name == ":tt")
      return files_.open({mode < 4 ? Input : mode < 8 ? Output : Error}, open_flag::read_only);
    if (*name == ":semihosting-features") return files_.open({SemihostingFeatures}, open_flag::read_only);

    using namespace open_flag;
    const bool updates = (mode & 2) != 0;
    if (mode < 4) {
      // An input can be opened with "r+" in order to read it. Only a write then fails.
      const std::optional<File> file = files_.file_system().find(*name);
      if (updates && file && file->kind == Given) return files_.open(*file, read_write);
      return files_.open(*name, updates && state::serves_uncommon(hart_) ? read_write : read_only, 0);
    }
    return files_.open(*name, (updates ? read_write : write_only) | create | (mode < 8 ? truncate : append),
                       0644);
  }

  int64_t is_terminal() {
    const std::optional<File> file = files_.file_of(fields_[0]);
    return file && file->kind <= File::Kind::Error ? 1 : 0;
  }

  int64_t length() {
    const std::optional<File> file = files_.file_of(fields_[0]);
    return file ? static_cast<int64_t>(files_.file_system().status_of(*file).size) : failure::bad_descriptor;
  }

  int64_t tell_temporary_name() {
    const std::string name = fmt::format("/tmp/file{}", fields_[1] & 0xff) + '\0';
    if (name.size() > fields_[2]) return failure::invalid;
    return store_bytes(hart_, fields_[0], name) ? 0 : failure::bad_address;
  }

  int64_t remove() {
    const std::optional<std::string> name = load_string(hart_, fields_[0]);
    return name ? files_.file_system().remove(*name, /*as_directory=*/false) : failure::bad_address;
  }

  int64_t rename() {
    const std::optional<std::string> from = load_string(hart_, fields_[0]);
    const std::optional<std::string> to = load_string(hart_, fields_[2]);
    return from && to ? files_.file_system().rename(*from, *to) : failure::bad_address;
  }

  int64_t write_string() {
    const std::optional<std::string> text = load_string(hart_, parameter(), machine::largest_memory);
    return text && hart_.output(Stream::Standard, parameter(), text->size()) ? 0 : failure::bad_address;
  }

  int64_t tell_command_line() {
    const std::string line = command_line(board_);
    if (line.size() >= fields_[1]) {
      remark(hart_, Remark::LongCommandLine, std::to_string(fields_[1]));
      return failure::invalid;
    }
    if (!store_bytes(hart_, fields_[0], line + '\0')) return failure::bad_address;
    state::took_arguments.set(hart_, 1);
    state::command_line_address.set(hart_, fields_[0]);
    return hart_.store(parameter() + word_size_, word_size_, line.size()) ? 0 : failure::bad_address;
  }

  /// Zeros say that the debugger has no opinion on where heap and stack lie. Where a processor starts from a
  /// table, C libraries then put the stack at an address of their own that few boards have, so they are told.
  int64_t tell_layout() {
    const std::optional<uint64_t> block = hart_.load(parameter(), word_size_);
    if (!block || !store_bytes(hart_, *block, std::string(4 * word_size_, '\0'))) return failure::bad_address;
    if (board_.isa->has_standard_boards) return 0;
    sight(hart_, Sighting::StackRequest);
    hart_.store(*block + 2 * word_size_, word_size_,
                board_.vector_table ? board_.vector_table->stack_top : board_.loader_stack.value_or(0));
    return 0;
  }

  const Board& board_;
  const arch::Arguments& arguments_;
  machine::Hart& hart_;
  Descriptors files_;
  unsigned word_size_;
  std::array<uint64_t, 4> fields_{};
};

}  // namespace

bool has_semihosting(const binary::Executable& executable) {
  return std::ranges::any_of(executable.segments, [&](const binary::Segment& segment) {
    return !std::ranges::search(segment.bytes, executable.isa->semihosting_code).empty();
  });
}

Effect serve_semihosting(const Board& board, const arch::Arguments& arguments, machine::Hart& hart) {
  return Debugger(board, arguments, hart).serve(static_cast<Request>(arguments(0)));
}

}  // namespace bec::platform
