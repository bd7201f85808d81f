#include "platform/host/semihosting.h"

#include "platform/host/files.h"
#include "platform/host/state.h"

namespace bec::platform {
namespace {

using machine::Effect;
using machine::Stream;

/// slli zero, zero, 31; ebreak; srai zero, zero, 7
constexpr std::array<uint8_t, 12> request_code = {0x13, 0x10, 0xf0, 0x01, 0x73, 0x00,
                                                  0x10, 0x00, 0x13, 0x50, 0x70, 0x40};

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
  Debugger(const Board& board, machine::Hart& hart)
      : board_(board), hart_(hart), files_(*board.inputs, hart), word_size_(board.isa.width / 8) {}

  Effect serve(Request request) {
    if (request == Request::Exit && word_size_ == 4)
      return Effect::exits(parameter() == application_exit ? 0 : 1);
    if (!load_fields(request)) return Effect::proceeds(failed(failure::bad_address));
    if (request == Request::Exit || request == Request::ExitWithStatus) {
      return Effect::exits(fields_[0] == application_exit ? fields_[1] & 0xff : 1);
    }
    const std::optional<int64_t> answered = answer(request);
    if (!answered) return Effect::raises(machine::Exception::Unserved, static_cast<uint64_t>(request));
    return Effect::proceeds(*answered < 0 ? failed(*answered) : *answered);
  }

 private:
  uint64_t parameter() { return hart_.reg(riscv::a1); }

  static unsigned field_count(Request request) {
    using enum Request;
    if (request == Open || request == Write || request == Read) return 3;
    if (request == Seek || request == CommandLine || request == Exit || request == ExitWithStatus) return 2;
    return request == Close || request == IsError || request == IsTerminal || request == Length ? 1 : 0;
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
    if (moved < 0) failed(moved);
    return static_cast<int64_t>(fields_[2] - std::max<int64_t>(moved, 0));
  }

  std::optional<int64_t> answer(Request request) {
    using enum Request;
    switch (request) {
      case Open: return open();
      case Close: return files_.close(fields_[0]);
      case WriteCharacter: return hart_.output(Stream::Standard, parameter(), 1) ? 0 : failure::bad_address;
      case WriteString: return write_string();
      case Write: return left_over(files_.write(fields_[0], fields_[1], fields_[2]));
      case Read: return left_over(files_.read(fields_[0], fields_[1], fields_[2]));
      case ReadCharacter: {
        const std::optional<uint8_t> character = files_.take_input();
        return character ? *character : failure::invalid;
      }
      case IsError: return fields_[0] >> (board_.isa.width - 1);
      case IsTerminal: return files_.is_standard(fields_[0]);
      case Seek:
        return std::min<int64_t>(
            0, files_.seek(fields_[0], static_cast<int64_t>(fields_[1]), Files::Origin::Start));
      case Length:
        if (!files_.is_open(fields_[0])) return failure::bad_descriptor;
        return files_.contents(fields_[0]).value_or("").size();
      case TemporaryName:
      case Remove:
      case Rename:
      case Command: return failure::denied;
      case Clock: return riscv::current_time(hart_) / (riscv::ticks_per_second / 100);
      case Time: return riscv::current_time(hart_) / riscv::ticks_per_second;
      case Elapsed: return hart_.store(parameter(), 8, riscv::current_time(hart_)) ? 0 : failure::bad_address;
      case TickFrequency: return riscv::ticks_per_second;
      case LastError: return state::last_error.get(hart_);
      case CommandLine: return tell_command_line();
      case HeapLayout: return leave_heap_to_program();
      default: return std::nullopt;
    }
  }

  /// The modes are those of fopen, in fours: "r", "w" and "a", each plain, with "b", with "+" and with both.
  int64_t open() {
    const std::optional<std::string> name = load_string(hart_, fields_[0]);
    const uint64_t mode = fields_[1];
    if (!name) return failure::bad_address;
    if (mode >= 12) return failure::invalid;
    using enum Files::Special;
    if (*name == ":tt") return files_.open(mode < 4 ? Input : mode < 8 ? Output : Error);
    if (*name == ":semihosting-features") return files_.open(SemihostingFeatures);
    return files_.open(*name, /*for_writing=*/mode >= 4);
  }

  int64_t write_string() {
    const std::optional<std::string> text = load_string(hart_, parameter(), machine::largest_memory);
    return text && hart_.output(Stream::Standard, parameter(), text->size()) ? 0 : failure::bad_address;
  }

  /// newlib, which has a loader's stack, takes the first word for the program's name; picolibc has its own.
  int64_t tell_command_line() {
    std::string line(board_.loader_stack ? program_name : "");
    for (const std::string& argument : board_.inputs->arguments) line += (line.empty() ? "" : " ") + argument;
    if (line.size() >= fields_[1]) return failure::invalid;
    if (!store_bytes(hart_, fields_[0], line + '\0')) return failure::bad_address;
    state::took_arguments.set(hart_, 1);
    return hart_.store(parameter() + word_size_, word_size_, line.size()) ? 0 : failure::bad_address;
  }

  /// Zeros say that the debugger has no opinion on where heap and stack lie.
  int64_t leave_heap_to_program() {
    const std::optional<uint64_t> block = hart_.load(parameter(), word_size_);
    return block && store_bytes(hart_, *block, std::string(4 * word_size_, '\0')) ? 0 : failure::bad_address;
  }

  const Board& board_;
  machine::Hart& hart_;
  Files files_;
  unsigned word_size_;
  std::array<uint64_t, 3> fields_{};
};

}  // namespace

bool is_semihosting_request(const ir::Instruction& breakpoint, machine::Hart& hart) {
  const uint64_t first = breakpoint.address - 4;
  const machine::Region* region = hart.target().map.find(first);
  if (region == nullptr || region->device || !region->contains(first, request_code.size())) return false;
  const auto words = std::bit_cast<std::array<uint32_t, 3>>(request_code);
  for (unsigned index = 0; index < words.size(); ++index) {
    if (hart.read(region->offset_of(first + 4 * index), 4) != words[index]) return false;
  }
  return true;
}

bool has_semihosting(const binary::Executable& executable) {
  return std::ranges::any_of(executable.segments, [](const binary::Segment& segment) {
    return !std::ranges::search(segment.bytes, request_code).empty();
  });
}

Effect serve_semihosting(const Board& board, machine::Hart& hart) {
  return Debugger(board, hart).serve(static_cast<Request>(hart.reg(riscv::a0)));
}

}  // namespace bec::platform
