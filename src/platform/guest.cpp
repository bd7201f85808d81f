#include "platform/guest.h"

#include <fmt/format.h>

#include "platform/board/layout.h"
#include "platform/board/places.h"
#include "platform/devices/state.h"
#include "platform/host/fitting.h"
#include "platform/host/state.h"
#include "platform/inference/board_inference.h"
#include "platform/inference/endless_loop.h"
#include "platform/inference/illegal_instruction.h"
#include "platform/loading/loader.h"
#include "platform/loading/program_files.h"
#include "riscv/decoder.h"
#include "support/error.h"
#include "support/text.h"

namespace bec::platform {
namespace {

using machine::Effect;
using machine::Exception;
using machine::Interpreter;
using machine::Outcome;

/// Builds a guest's machine, and fits it to the fault-free run.
class Builder {
 public:
  explicit Builder(Guest& guest)
      : guest_(guest),
        executable_(guest.executable),
        options_(guest.options),
        target_(guest.target),
        decoder_(riscv::make_decoder(executable_.isa)),
        board_(describe_board(executable_, options_)),
        presets_(Presets::of(executable_, options_)),
        inference_(executable_, options_, board_) {}

  void build() {
    describe_processor();
    prepare_start();
    for (const std::string& text : options_.until) target_.until.push_back(resolve_code("--until", text));
    for (const std::string& text : options_.detect) target_.detect.push_back(resolve_code("--detect", text));
    for (const std::string& text : options_.observe) {
      target_.observed.push_back(resolve_object(executable_, "--observe", text));
    }
    target_.max_steps = options_.max_steps.value_or(default_step_limit);
    while (!attempt()) {
    }
    check_observed();
    for (const binary::Segment* segment : misfits_) {
      note("--memory leaves out part of the segment at {:#x}", segment->address);
    }
    std::ranges::copy(inference_.notes(), std::back_inserter(guest_.notes));
    record_settings();
    if (call_) add_caller(*call_, guest_.executable);
  }

 private:
  template <typename... Args>
  void note(fmt::format_string<Args...> format, Args&&... args) {
    guest_.notes.push_back(fmt::format(format, std::forward<Args>(args)...));
  }

  void describe_processor() {
    const riscv::Isa& isa = executable_.isa;
    target_.width = isa.width;
    for (const std::string_view name : isa.register_names()) {
      target_.registers.push_back({std::string(name), isa.register_width(target_.registers.size())});
    }
    target_.instruction_alignment = isa.compressed ? 2 : 4;
  }

  uint64_t resolve_code(std::string_view option, const std::string& text) const {
    const uint64_t address = resolve_address(executable_, option, text);
    const bool is_data =
        !parse_number(text) && executable_.find_symbol(text)->kind == binary::Symbol::Kind::Object;
    if (is_data || address % target_.instruction_alignment != 0) {
      throw InputError("{} {}: no instruction can start at {:#x}", option, text, address);
    }
    return address;
  }

  void load() {
    target_.decoder = decoder_;
    misfits_ = load_program(executable_, board_, call_, target_);
  }

  /// Gives the program a stack and a heap, and --entry its caller.
  void prepare_start() {
    if (!options_.entry && !options_.results.empty()) throw InputError("--result needs --entry");
    Opening opening;
    board_.host.is_for_linux = executable_.is_for_linux;
    if (options_.entry || !executable_.is_for_linux) {
      load();
      target_.max_steps = default_step_limit;
      opening = watch_opening(target_);
    }
    if (!board_.is_given) add_own_stack(board_, opening.stack_top);
    if (needs_loader_stack(opening, board_, options_)) add_loader_stack(executable_, board_);
    place_arenas(executable_, board_);
    if (!options_.entry) return;

    call_ = plan_call(executable_, options_, resolve_code("--entry", *options_.entry), board_);
    const binary::Symbol* global_pointer = executable_.find_symbol("__global_pointer$");
    call_->global_pointer = global_pointer != nullptr ? global_pointer->address : opening.global_pointer;
  }

  /// Returns false if it has learnt something about the program, and the run must be made again.
  bool attempt() {
    load();
    presets_.apply(target_);
    Interpreter run(target_);
    bool has_learnt = false;
    std::optional<std::string> first_handled;
    const std::optional<EndlessLoop> loop = run_until_settled(run, board_, [&] {
      const bool is_handled = run.last_step().effect.kind == Effect::Kind::Diverted;
      const std::optional<Effect> fault = is_handled ? riscv::latest_fault(run) : std::nullopt;
      has_learnt = fault ? learn_from(*fault, run) : inference_.learn_from_requests(run);
      if (fault && !first_handled) first_handled = describe_trap(*fault, run.retired() - 1, run);
      return !has_learnt;
    });
    if (run.outcome() == Outcome::Trap) has_learnt = learn_from(run.last_step().effect, run);
    if (has_learnt || learn_about_host(board_, run)) return false;
    if (learn_tohost_width(run, loop.has_value())) return false;
    if (final_loop_ ? !settle_end(run) : loop && try_as_end(*loop)) return false;

    guest_.failure = loop ? describe_loop(*loop) : describe_failure(run);
    if (first_handled) note("the program's own handler takes an exception {}", *first_handled);
    if (!guest_.failure) check_result_was_read(run);
    note_inputs(run);
    guest_.steps = run.retired();
    target_.expected = run.behaviour();
    return true;
  }

  bool learn_from(const Effect& raised, Interpreter& run) {
    return inference_.learn_from_exception(raised, executable_.describe(run.last_step().instruction->address),
                                           run);
  }

  /// Half a command that is never completed was meant as a whole one.
  bool learn_tohost_width(Interpreter& run, bool is_stuck) {
    const bool is_waiting = is_stuck || run.outcome() == Outcome::Hang || run.outcome() == Outcome::Trap;
    if (!is_waiting || board_.tohost_is_narrow || state::tohost.get(run) == 0) return false;
    return board_.tohost_is_narrow = true;
  }

  /// Bare-metal programs end in an endless loop. The run is to end where it enters that.
  bool try_as_end(const EndlessLoop& loop) {
    if (!target_.until.empty() || call_ || loop.polled || has_tried_loop_) return false;
    has_tried_loop_ = true;
    final_loop_ = loop;
    target_.until = loop.addresses;
    return true;
  }

  /// An instruction of the loop that the run also passes earlier cannot mark the end.
  bool settle_end(const Interpreter& run) {
    if (run.retired() >= final_loop_->quiet_since) {
      target_.until = {run.pc()};
      return true;
    }
    std::erase(target_.until, run.pc());
    if (target_.until.empty()) board_.final_wait = std::exchange(final_loop_, std::nullopt)->wait;
    return false;
  }

  std::string describe_loop(const EndlessLoop& loop) const {
    const std::string place = executable_.describe(loop.addresses.front());
    if (loop.polled) {
      return fmt::format(
          "never ends: the loop at {} waits for a change at {:#x}; give it the value that it waits "
          "for with --device or --set-memory, or end the run there with --until",
          place, *loop.polled);
    }
    return fmt::format(
        "never ends: it stays in the loop at {}{}", place,
        !options_.until.empty() ? " and does not reach --until" : "; name its end with --until");
  }

  std::string describe_trap(const Effect& raised, uint64_t step, const Interpreter& run) const {
    const uint64_t address = run.last_step().instruction->address;
    std::string assembly = disassemble(guest_, address);
    std::string advice;
    if (raised.exception == Exception::LoadFault || raised.exception == Exception::StoreFault) {
      advice = "; if the board has memory there, give its map with --memory, or a device with --device";
    } else if (raised.exception == Exception::Breakpoint) {
      advice = "; if the program ends there, say so with --until";
    } else if (raised.exception == Exception::IllegalInstruction) {
      const IllegalInstruction illegal = explain_illegal(executable_, address, assembly);
      assembly = illegal.assembly;
      advice = illegal.advice;
    }
    return fmt::format("at step {}, at {} ({}): {}{}", step, executable_.describe(address), assembly,
                       describe_exception(raised), advice);
  }

  std::optional<std::string> describe_failure(Interpreter& run) const {
    const std::string place = executable_.describe(run.pc());
    if (run.behaviour().output.size() > machine::largest_output) {
      return fmt::format("prints more than the limit of {} MiB; end it earlier with --until",
                         machine::largest_output >> 20);
    }
    switch (*run.outcome()) {
      case Outcome::Hang:
        return fmt::format(
            "has not ended after {} steps, at {}; name its end with --until, or raise --max-steps",
            with_commas(run.retired()), place);
      case Outcome::Detected:
        return fmt::format("reaches the error handler {}, given by --detect, at step {}", place,
                           run.retired());
      case Outcome::Trap:
        return "traps " + describe_trap(run.last_step().effect, run.retired(), run) + explain_unserved(run);
      default: return std::nullopt;
    }
  }

  void check_result_was_read(const Interpreter& run) const {
    if (!options_.results.empty() &&
        (run.retired() == 0 || run.last_step().instruction->service != result_service)) {
      throw InputError("--result: the run ends before {} returns", *options_.entry);
    }
  }

  void check_observed() const {
    for (size_t index = 0; index < target_.observed.size(); ++index) {
      const machine::AddressRange& object = target_.observed[index];
      if (target_.map.allows(object.address, object.size, machine::Access::Read)) continue;
      throw InputError("--observe {}: its {} bytes at {:#x} are not all in readable memory",
                       options_.observe[index], object.size, object.address);
    }
  }

  void note_inputs(Interpreter& run) {
    const Inputs& inputs = *board_.inputs;
    if (!inputs.arguments.empty() && state::took_arguments.get(run) == 0) {
      note("--arg has no effect: the program does not take its arguments");
    }
    if ((state::took_standard_input.get(run) != 0) != options_.standard_input.has_value()) {
      note("{}", options_.standard_input ? "--stdin has no effect: the program does not read it"
                                         : "the program's standard input is empty; --stdin gives it a file");
    }
    for (unsigned index = 0; index < inputs.files.size(); ++index) {
      if (state::took_file[index].get(run) != 0) continue;
      note("--input {} has no effect: the program opens no file of that name", inputs.files[index].name);
    }
    std::ranges::copy(host_notes(board_, run), std::back_inserter(guest_.notes));
  }

  void record_settings() const {
    Settings& settings = guest_.settings;
    const auto add = std::bind_front(add_setting, std::ref(settings));
    record_program(executable_, options_, settings);
    record_board(board_, options_, settings);
    if (call_) add("entry", fmt::format("{:#x}", call_->function));
    for (const ir::Register reg : board_.results) add("result", target_.registers[reg].name);
    for (const auto& [reg, value] : presets_.registers) {
      add("set-register", fmt::format("{}={:#x}", target_.registers[reg].name, value));
    }
    for (const auto& [address, bytes] : presets_.memory) {
      add("set-memory", fmt::format("{:#x}={}", address, digest_of(bytes)));
    }
  }

  Guest& guest_;
  const binary::Executable& executable_;
  const Options& options_;
  machine::Target& target_;
  std::shared_ptr<const ir::Decoder> decoder_;
  Board board_;
  Presets presets_;
  BoardInference inference_;
  std::optional<FunctionCall> call_;
  std::vector<const binary::Segment*> misfits_;
  std::optional<EndlessLoop> final_loop_;  // While its addresses are tried as the end.
  bool has_tried_loop_ = false;
};

}  // namespace

Guest try_guest(binary::Executable executable, const Options& options) {
  if (executable.dynamic) {
    throw InputError(
        "{} is dynamically linked or a shared object, which only `bec analyze` takes; link it with -static",
        executable.path);
  }
  if (options.max_steps > machine::largest_budget) {
    throw InputError("--max-steps is above the limit of {}", with_commas(machine::largest_budget));
  }
  Guest guest{.executable = std::move(executable), .options = options};
  Builder(guest).build();
  if (guest.failure)
    guest.failure = fmt::format("the fault-free run of {} {}", guest.executable.path, *guest.failure);
  guest.target.max_steps = guest.options.max_steps.value_or(2 * guest.steps);
  return guest;
}

Guest load_guest(binary::Executable executable, const Options& options) {
  Guest guest = try_guest(std::move(executable), options);
  if (guest.failure) throw InputError("{}", *guest.failure);
  return guest;
}

std::string describe_exception(const machine::Effect& raised) {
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
    case Exception::Signalled:
      return fmt::format("the program sends itself signal {}, as abort() does", value);
    case Exception::Unmodelled: return "bec does not model this instruction";
    case Exception::Unserved: return fmt::format("request {} is not one that the environment serves", value);
  }
  return "illegal instruction";
}

std::string disassemble(const Guest& guest, uint64_t address) {
  const std::span<const uint8_t> bytes = guest.executable.bytes_at(address);
  return bytes.empty() ? "not in the file" : guest.target.decoder->disassemble(bytes, address);
}

}  // namespace bec::platform
