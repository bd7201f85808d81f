#include "platform/verdict/failure.h"

#include <fmt/format.h>

#include "platform/host/fitting.h"
#include "platform/inference/illegal_instruction.h"
#include "protect/handler.h"
#include "support/text.h"

namespace bec::platform {
namespace {

using machine::Exception;
using machine::Outcome;
using Kind = Failure::Kind;

constexpr uint64_t look_ahead = uint64_t{1} << 21;

/// The exception in whose handler the run has come to grief, or null.
const HandlerEntry* fatal_entry(const StoppedRun& stopped) {
  const HandlerEntry* entry = stopped.handlers.outermost(HandlerEntry::Kind::Exception);
  if (entry == nullptr) entry = stopped.handlers.outermost(HandlerEntry::Kind::Request);
  const machine::Interpreter& run = stopped.run;
  if (entry == nullptr || stopped.loop || stopped.final_loop) return entry;
  if (run.outcome() == Outcome::Trap || run.outcome() == Outcome::Detected)
    return nullptr;  // These fail anyway.
  if (run.outcome() != Outcome::Benign || run.behaviour().ending == machine::ending::last_step) {
    return leaves_handler(stopped, *entry) ? nullptr : entry;
  }
  if (run.behaviour().ending == machine::ending::reset)
    return entry->kind == HandlerEntry::Kind::Exception ? entry : nullptr;
  if (run.behaviour().ending != machine::ending::exit) return nullptr;  // The user has asked for this place.

  // A C library's handler reports the crash and exits with a failure. One that expects its exception does
  // not.
  const bool is_requested = stopped.handlers.innermost()->kind == HandlerEntry::Kind::Request ||
                            run.last_step().instruction->role == ir::Role::Request;
  return is_requested || run.behaviour().exit_status == 0 ? nullptr : entry;
}

void describe_crash(const StoppedRun& stopped, Failure& failure) {
  const machine::Interpreter& run = stopped.run;
  const bool exits = run.outcome() == Outcome::Benign && run.behaviour().ending == machine::ending::exit;
  failure.message = fmt::format(
      "takes an exception {}. It {} in that exception's handler, at {}; if that is the end you want, say so "
      "with --until",
      describe_entry(stopped, *failure.entry),
      exits ? fmt::format("exits with status {}", run.behaviour().exit_status)
      : run.behaviour().ending == machine::ending::reset ? "requests a reset"
                                                         : "stays",
      stopped.executable.describe(failure.pc));
}

void describe_loop(const StoppedRun& stopped, Failure& failure) {
  const EndlessLoop& loop = *stopped.loop;
  const std::string place = stopped.executable.describe(loop.addresses.front());
  failure.kind = loop.polled ? Kind::Polling : Kind::Loop;
  if (loop.polled) {
    failure.message = fmt::format(
        "never ends: the loop at {} waits for a change at {:#x}; give it the value that it waits for with "
        "--device or "
        "--set-memory, or end the run there with --until",
        place, *loop.polled);
  } else {
    failure.message =
        fmt::format("never ends: it stays in the loop at {}{}", place,
                    !stopped.options.until.empty() ? " and does not reach --until"
                                                   : "; name its end with --until or --until-step");
  }
  if (failure.awaited_interrupts.any())
    failure.message += ". It may be waiting for " + describe_missing(stopped, failure.awaited_interrupts);
}

std::string describe_period(const binary::Executable& executable, const Period& period) {
  const std::string place =
      period.place.starts_with("0x") ? executable.describe(period.address) : period.place;
  return fmt::format(
      "keeps {} {}. End it after N rounds with --until {}, or after N steps with --until-step N",
      period.is_function ? "calling" : "going round the loop at", place, shell_word(period.place + "@N"));
}

void describe_limit(const StoppedRun& stopped, Failure& failure) {
  // It is only for advice, which should not take much longer than the run.
  RunSample sample(stopped.run, stopped.handlers, std::min(look_ahead, 16 * failure.step + 1024));
  if (sample.is_whole()) failure.period = sample.period(stopped.executable);
  failure.message =
      fmt::format("has not ended after {} steps, at {}; name its end with --until, or raise --max-steps",
                  with_commas(failure.step), stopped.executable.describe(failure.pc));
  if (failure.period) failure.message += ". It " + describe_period(stopped.executable, *failure.period);
}

}  // namespace

bool leaves_handler(const StoppedRun& stopped, const HandlerEntry& entry) {
  const machine::Target target = without_limits(stopped.run.target());
  machine::Interpreter copy(target);
  copy.restore(stopped.run.save());
  HandlerTracker handlers = stopped.handlers;
  for (uint64_t step = 0; step < look_ahead && copy.advance(); ++step) {
    handlers.follow(copy);
    const HandlerEntry* open = handlers.outermost(entry.kind);
    if (open == nullptr || open->step != entry.step) return true;
  }
  return entry.kind == HandlerEntry::Kind::Request && copy.outcome() == Outcome::Benign;
}

arch::InterruptSet StoppedRun::awaited_interrupts() const {
  const std::optional<EndlessLoop>& last = loop ? loop : final_loop;
  const arch::Traps& traps = executable.isa->traps();
  return last && (last->wait || traps.interrupts_are_on(run)) ? traps.enabled_interrupts(run) : 0;
}

std::optional<Failure> diagnose(const StoppedRun& stopped) {
  const machine::Interpreter& run = stopped.run;
  Failure failure{.step = run.retired(),
                  .pc = run.pc(),
                  .loop = stopped.loop,
                  .period = stopped.repetition,
                  .awaited_interrupts = stopped.awaited_interrupts() & ~stopped.handlers.taken_interrupts()};
  if (const HandlerEntry* entry = fatal_entry(stopped)) {
    failure.kind = Kind::InHandler;
    failure.entry = *entry;
    describe_crash(stopped, failure);
  } else if (stopped.loop) {
    describe_loop(stopped, failure);
  } else if (stopped.repetition) {
    failure.kind = Kind::Repeats;
    failure.message = fmt::format(
        "never ends: it loops for ever, and {}. If it does end by itself, --max-steps lets it run on",
        describe_period(stopped.executable, *stopped.repetition));
  } else if (run.behaviour().output.size() > machine::largest_output) {
    failure.kind = Kind::TooMuchOutput;
    failure.message = fmt::format("prints more than the limit of {} MiB; end it earlier with --until",
                                  machine::largest_output >> 20);
  } else if (run.outcome() == Outcome::Hang) {
    failure.kind = Kind::StepLimit;
    describe_limit(stopped, failure);
  } else if (run.outcome() == Outcome::Detected) {
    failure.kind = Kind::Detected;
    const binary::Symbol* handler = stopped.executable.function_at(run.pc());
    const bool is_check = handler != nullptr && handler->is_named(protect::handler_name);
    failure.message =
        fmt::format("reaches the error handler {}, {}, at step {}", stopped.executable.describe(run.pc()),
                    is_check ? "which a failed check calls" : "given by --detect", run.retired());
  } else if (run.outcome() == Outcome::Trap) {
    failure.entry = {.step = run.retired(),
                     .address = run.last_step().instruction->address,
                     .exception = run.last_step().effect};
    if (failure.entry->exception.exception < Exception::Signalled)
      failure.entry->response = stopped.executable.isa->traps().describe_response(stopped.run);
    failure.message = "traps " + describe_entry(stopped, *failure.entry) + explain_unserved(stopped.run);
  } else {
    return std::nullopt;
  }
  return failure;
}

std::string describe_exception(const arch::Architecture& isa, const machine::Effect& raised) {
  if (std::optional<std::string> own = isa.traps().describe_exception(raised)) return std::move(*own);
  const uint64_t value = raised.value;
  switch (raised.exception) {
    case Exception::FetchFault: return fmt::format("{:#x} is not executable memory", value);
    case Exception::MisalignedJump: return fmt::format("jump to the misaligned address {:#x}", value);
    case Exception::IllegalInstruction: break;
    case Exception::LoadFault: return fmt::format("load from {:#x}, which is not readable memory", value);
    case Exception::MisalignedLoad: return fmt::format("misaligned load from {:#x}", value);
    case Exception::StoreFault: return fmt::format("store to {:#x}, which is not writable memory", value);
    case Exception::MisalignedStore: return fmt::format("misaligned store to {:#x}", value);
    case Exception::Breakpoint: return "breakpoint";
    case Exception::DivisionByZero: return "division by zero";
    case Exception::FetchDenied:
      return fmt::format("the program's memory protection forbids executing {:#x}", value);
    case Exception::LoadDenied:
      return fmt::format("load from {:#x}, which the program's memory protection forbids", value);
    case Exception::StoreDenied:
      return fmt::format("store to {:#x}, which the program's memory protection forbids", value);
    case Exception::UnitIsOff: return "the coprocessor for this instruction is absent or not enabled";
    case Exception::InvalidReturn:
      return fmt::format("invalid return from an exception, through {:#x}", value);
    case Exception::StackOverflow: return "the stack pointer passes its limit";
    case Exception::RefusedCall: return "the handler for this call cannot be entered";
    case Exception::Signalled:
      return fmt::format("the program sends itself signal {}, as abort() does", value);
    case Exception::Unmodelled: return "bec does not model this instruction";
    case Exception::Unserved: return fmt::format("request {} is not one that the environment serves", value);
  }
  return "illegal instruction";
}

std::string describe_entry(const StoppedRun& stopped, const HandlerEntry& entry) {
  const std::span<const uint8_t> bytes = stopped.executable.bytes_at(entry.address);
  std::string assembly =
      bytes.empty() ? "not in the file" : stopped.run.target().decoder->disassemble(bytes, entry.address);
  const Exception exception = entry.exception.exception;
  std::string what = describe_exception(*stopped.executable.isa, entry.exception) + entry.response;
  if (entry.kind == HandlerEntry::Kind::Request) {
    const arch::Traps& traps = stopped.executable.isa->traps();
    what = traps.call_interrupt() ? traps.describe_interrupt(*traps.call_interrupt()) : "environment call";
  } else if (exception == Exception::LoadFault || exception == Exception::StoreFault) {
    what += "; if the board has memory there, give its map with --memory, or a device with --device";
  } else if (exception == Exception::FetchFault) {
    what += "; if the board has a routine there, stand in for it with --stub";
  } else if (exception == Exception::Breakpoint) {
    what += "; if the program ends there, say so with --until";
  } else if (exception == Exception::IllegalInstruction || exception == Exception::Unmodelled ||
             exception == Exception::UnitIsOff) {
    const IllegalInstruction illegal = explain_illegal(stopped.executable, entry.address, assembly);
    assembly = illegal.assembly;
    what += illegal.advice;
  }
  return fmt::format("at step {}, at {} ({}): {}", entry.step, stopped.executable.describe(entry.address),
                     assembly, what);
}

std::string describe_missing(const StoppedRun& stopped, const arch::InterruptSet& interrupts) {
  std::vector<std::string> names;
  const std::vector<unsigned> numbers = arch::members_of(interrupts);
  names.reserve(numbers.size());
  for (const unsigned number : numbers)
    names.push_back(stopped.executable.isa->traps().describe_interrupt(number));
  return fmt::format("{}, which never comes; --interrupt {}@STEP makes it come", fmt::join(names, " or "),
                     numbers.front());
}

}  // namespace bec::platform
