#include "gdb/stub.h"

#include <absl/strings/str_split.h>
#include <unistd.h>

#include <csignal>
#include <set>

#include "arch/debug_view.h"
#include "campaign/step_accesses.h"
#include "gdb/packets.h"
#include "isas/families.h"
#include "machine/scalar/fast_run.h"

namespace bec::gdb {
namespace {

using machine::Exception;
using machine::Outcome;

constexpr size_t packet_size = 0x4000;
constexpr uint64_t steps_between_looks = 4096;  // For GDB's request to stop.
constexpr std::string_view refusal = "E01";

/// GDB's own numbers, which are the same on every host.
enum class Signal : uint8_t {
  Interrupt = 2,
  Illegal = 4,
  Trap = 5,
  Abort = 6,
  Arithmetic = 8,
  Bus = 10,
  Segment = 11,
  TimeUp = 24
};

Signal signal_of(Exception exception) {
  switch (exception) {
    case Exception::MisalignedJump:
    case Exception::MisalignedLoad:
    case Exception::MisalignedStore: return Signal::Bus;
    case Exception::FetchFault:
    case Exception::LoadFault:
    case Exception::StoreFault:
    case Exception::StackOverflow: return Signal::Segment;
    case Exception::DivisionByZero: return Signal::Arithmetic;
    default: return is_denial(exception) ? Signal::Segment : Signal::Illegal;
  }
}

std::string describe_target(const arch::DebugView& view) {
  std::string text =
      "<?xml version=\"1.0\"?><!DOCTYPE target SYSTEM \"gdb-target.dtd\"><target><architecture>" +
      view.architecture + "</architecture><osabi>none</osabi>";
  for (std::string_view feature; const arch::DebugRegister& reg : view.registers) {
    if (reg.feature != feature)
      text += fmt::format("{}<feature name=\"{}\">", feature.empty() ? "" : "</feature>", reg.feature);
    feature = reg.feature;
    text += fmt::format(R"(<reg name="{}" bitsize="{}" type="{}"/>)", reg.name, reg.width, reg.type);
  }
  return text + "</feature></target>";
}

/// The numbers at the start of a request, as in "1000,4".
std::vector<uint64_t> numbers_in(std::string_view text) {
  std::vector<uint64_t> numbers;
  for (const std::string& digits : std::vector<std::string>(
           absl::StrSplit(std::string(text.substr(0, text.find_first_of(":;="))), ','))) {
    const std::optional<uint64_t> number = number_from_hex(digits);
    if (!number) return {};
    numbers.push_back(*number);
  }
  return numbers;
}

struct Watchpoint {
  uint64_t kind = 0;  ///< 2 for writes, 3 for reads, 4 for both.
  uint64_t address = 0;
  uint64_t length = 0;

  auto operator<=>(const Watchpoint&) const = default;
};

class Stub {
 public:
  Stub(const platform::Guest& guest, const campaign::FaultModel& model, const campaign::FaultPoint& fault,
       const std::optional<campaign::FaultPoint>& second)
      : guest_(guest),
        view_(isas::family_of(guest.executable.isa->name).debug_view(*guest.executable.isa)),
        run_(guest.target) {
    machine::FastRun(run_, {}).advance_to(fault.step);
    if (guest.target.horizon)
      run_.cut_off_at(fault_free_.emplace(guest.target, guest.steps).cutoff(fault.step));
    run_.record_output();
    run_.inject(pending_ = model.fault_at(fault));
    if (second) second_ = model.fault_at(*second);
  }

  void serve() {
    for (;;) {
      const std::string request = stream_.receive().value_or("k");
      if (request == "k") return;
      stream_.send(answer(request));
      if (request == "QStartNoAckMode") stream_.stop_acknowledging();
      if (request.starts_with('D') || request.starts_with("vKill")) return;
    }
  }

 private:
  std::string answer(std::string_view request) {
    const std::string_view rest = request.substr(std::min<size_t>(1, request.size()));
    switch (request.empty() ? 0 : request.front()) {
      case '?': return stop_with(Signal::Trap);
      case 'g': return read_registers();
      case 'p':
      case 'P': return access_register(rest, request.front() == 'P');
      case 'm':
      case 'M': return access_memory(rest, request.front() == 'M');
      case 'Z':
      case 'z': return set_point(numbers_in(rest), request.front() == 'Z');
      case 'c':
      case 'C': return resume(/*takes_one_step=*/false);
      case 's':
      case 'S': return resume(/*takes_one_step=*/true);
      case 'D':
      case 'H':
      case 'T': return "OK";
      default: return answer_query(request);
    }
  }

  std::string answer_query(std::string_view request) {
    constexpr std::string_view description = "qXfer:features:read:target.xml:";
    if (request.starts_with("qSupported"))
      return fmt::format("PacketSize={:x};qXfer:features:read+;QStartNoAckMode+;vContSupported+",
                         packet_size);
    if (request == "QStartNoAckMode" || request.starts_with("vKill")) return "OK";
    if (request == "vCont?") return "vCont;c;C;s;S";
    if (request.starts_with("vCont;") && request.size() > 6)
      return resume(request[6] == 's' || request[6] == 'S');
    if (request.starts_with("qAttached")) return "0";
    if (request.starts_with("qRcmd,")) {
      say(from_hex(request.substr(6)) == "step" ? fmt::format("step {}\n", run_.retired())
                                                : "The only command is: monitor step\n");
      return "OK";
    }
    if (!request.starts_with(description)) return "";
    const std::vector<uint64_t> range = numbers_in(request.substr(description.size()));
    const std::string text = describe_target(view_);
    if (range.size() != 2 || range[0] > text.size()) return std::string(refusal);
    return (range[1] >= text.size() - range[0] ? "l" : "m") + text.substr(range[0], range[1]);
  }

  std::string read_registers() {
    std::string digits;
    for (const arch::DebugRegister& reg : view_.registers) digits += value_to_hex(reg.read(run_), reg.width);
    return digits;
  }

  std::string access_register(std::string_view request, bool writes) {
    const std::vector<uint64_t> number = numbers_in(request);
    if (number.size() != 1 || number[0] >= view_.registers.size()) return std::string(refusal);
    const arch::DebugRegister& reg = view_.registers[number[0]];
    if (!writes) return value_to_hex(reg.read(run_), reg.width);
    const std::optional<uint64_t> value = value_from_hex(request.substr(request.find('=') + 1));
    if (!value) return std::string(refusal);
    reg.write(run_, bits::truncate(*value, reg.width));
    return "OK";
  }

  /// A device's registers cannot be looked at without changing the run, so they are left out.
  std::string access_memory(std::string_view request, bool writes) {
    const std::vector<uint64_t> range = numbers_in(request);
    const std::optional<std::string> data = writes ? from_hex(request.substr(request.find(':') + 1)) : "";
    if (range.size() != 2 || !data || (writes && data->size() != range[1])) return std::string(refusal);
    std::vector<machine::Offset> offsets;
    for (uint64_t address = range[0]; offsets.size() < std::min(range[1], packet_size); ++address) {
      const machine::Region* region = guest_.target.map.find(address);
      if (region == nullptr || region->device || (writes && !region->may_change())) break;
      offsets.push_back(region->offset_of(address));
    }
    if (writes ? offsets.size() != range[1] : offsets.empty()) return std::string(refusal);
    std::string bytes;
    for (const machine::Offset offset : offsets) {
      if (writes) run_.memory().write(offset, 1, static_cast<uint8_t>((*data)[bytes.size()]));
      bytes += static_cast<char>(run_.memory().read(offset, 1));
    }
    return writes ? "OK" : to_hex(bytes);
  }

  std::string set_point(const std::vector<uint64_t>& numbers, bool inserts) {
    if (numbers.size() != 3 || numbers[0] > 4) return std::string(refusal);
    const Watchpoint point{numbers[0], numbers[1], numbers[0] < 2 ? 0 : numbers[2]};
    inserts ? void(points_.insert(point)) : void(points_.erase(point));
    return "OK";
  }

  static std::string stop_with(Signal signal, std::string_view reason = "") {
    return fmt::format("T{:02x}{}", static_cast<unsigned>(signal), reason);
  }

  void say(std::string_view text) {
    for (size_t done = 0; done < text.size(); done += packet_size / 4)
      stream_.send("O" + to_hex(text.substr(done, packet_size / 4)));
  }

  /// The reason for a stop, if these accesses touch a watched byte.
  std::optional<std::string> find_watched(std::span<const campaign::StorageAccess> accesses) const {
    for (const auto& [kind, address, length] : points_) {
      const machine::Region* region = guest_.target.map.find(address);
      if (kind < 2 || region == nullptr || region->device) continue;
      const uint64_t offset = region->offset_of(address);
      for (const campaign::StorageAccess& access : accesses) {
        const bool writes = access.use == machine::StorageObserver::Use::Written;
        if (kind != (writes ? 3 : 2) && access.offset < offset + length &&
            offset < access.offset + access.length)
          return fmt::format("{}watch:{:x};", kind == 2 ? "" : kind == 3 ? "r" : "a", address);
      }
    }
    return std::nullopt;
  }

  std::string resume(bool takes_one_step) {
    if (const std::optional<Signal> fatal = fatal_signal_)
      return fmt::format("X{:02x}", static_cast<unsigned>(*fatal));
    std::optional<std::string> stop;
    while (!stop) stop = take_step(takes_one_step);
    pass_on_output();
    return run_.outcome() ? conclude() : *stop;
  }

  std::vector<campaign::StorageAccess> try_step() {
    if (!copy_) copy_.emplace(guest_.target);
    copy_->restore(run_.save());
    copy_->core().skips = run_.core().skips;
    if (run_.core().has_pending_fault && pending_.space != machine::Fault::Space::Register &&
        pending_.space != machine::Fault::Space::Storage)
      copy_->inject(pending_);
    campaign::AccessLog log;
    copy_->observe(&log);
    copy_->advance();
    copy_->observe(nullptr);
    return std::move(log.accesses);
  }

  std::optional<std::string> take_step(bool takes_one_step) {
    // GDB expects a watchpoint to stop these processors before the access, and then steps over it. So the
    // step is tried on a copy.
    if (std::ranges::any_of(points_, [](const Watchpoint& point) { return point.kind >= 2; })) {
      if (const auto reason = find_watched(try_step())) return stop_with(Signal::Trap, *reason);
    }
    run_.advance();
    if (second_ && second_->step == run_.retired() && !run_.outcome()) {
      run_.inject(pending_ = *std::exchange(second_, std::nullopt));
      say(fmt::format("bec: the second fault strikes before step {}\n", run_.retired()));
      return stop_with(Signal::Trap);
    }
    if (run_.outcome() || takes_one_step || points_.contains({0, run_.pc()}) ||
        points_.contains({1, run_.pc()}))
      return stop_with(Signal::Trap);
    if (run_.retired() % steps_between_looks == 0 && stream_.take_interrupt())
      return stop_with(Signal::Interrupt);
    return std::nullopt;
  }

  void pass_on_output() {
    const machine::Behaviour& behaviour = run_.behaviour();
    std::string text;
    for (; printed_ < behaviour.output.size(); ++printed_) {
      const machine::Stream stream = behaviour.streams[printed_];
      if (stream == machine::Stream::Standard || stream == machine::Stream::Error)
        text += behaviour.output[printed_];
    }
    say(text);
  }

  /// A run that fails stays where it is, to be looked at.
  std::string conclude() {
    const Outcome outcome = *run_.outcome();
    const machine::Effect& effect = run_.last_step().effect;
    say(fmt::format(
        "bec: {} after {} steps{}\n", name_of(outcome), run_.retired(),
        outcome == Outcome::Trap ? ": " + platform::describe_exception(*guest_.executable.isa, effect) : ""));
    if (has_ended(outcome)) return fmt::format("W{:02x}", run_.behaviour().exit_status & 0xff);
    fatal_signal_ = outcome == Outcome::Trap   ? signal_of(effect.exception)
                    : outcome == Outcome::Hang ? Signal::TimeUp
                                               : Signal::Abort;
    return stop_with(*fatal_signal_);
  }

  const platform::Guest& guest_;
  arch::DebugView view_;
  PacketStream stream_{STDIN_FILENO, STDOUT_FILENO, "GDB"};
  std::optional<machine::FaultFreeRun> fault_free_;
  machine::Interpreter run_;
  std::optional<machine::Interpreter> copy_;
  machine::Fault pending_;  // The latest, which may still wait for its step.
  std::optional<machine::Fault> second_;
  std::set<Watchpoint> points_;  // Breakpoints too.
  size_t printed_ = 0;
  std::optional<Signal> fatal_signal_;
};

}  // namespace

void serve(const platform::Guest& guest, const campaign::FaultModel& model, const campaign::FaultPoint& fault,
           const std::optional<campaign::FaultPoint>& second) try {
  std::signal(SIGPIPE, SIG_IGN);
  Stub(guest, model, fault, second).serve();
} catch (const ConnectionLost&) {
  return;  // That is how GDB often leaves.
}

}  // namespace bec::gdb
