#include "platform/guest.h"

#include <fmt/format.h>

#include "platform/board/layout.h"
#include "platform/board/places.h"
#include "platform/devices/state.h"
#include "platform/horizon.h"
#include "platform/host/fitting.h"
#include "platform/host/state.h"
#include "platform/inference/board_inference.h"
#include "platform/inference/endless_loop.h"
#include "platform/inference/scout.h"
#include "platform/loading/loader.h"
#include "platform/loading/program_files.h"
#include "platform/verdict/repetition.h"
#include "platform/verdict/warnings.h"
#include "protect/handler.h"
#include "support/error.h"
#include "support/text.h"

namespace bec::platform {
namespace {

using machine::Effect;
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
        decoder_(executable_.isa->make_decoder()),
        board_(describe_board(executable_, options_)),
        presets_(Presets::of(executable_, options_)),
        places_(EndPlaces::of(executable_, options_.until)),
        inference_(executable_, options_, board_) {}

  void build() {
    describe_processor();
    prepare_start();
    guest_.notes = executable_.notes;
    std::ranges::copy(places_.notes, std::back_inserter(guest_.notes));
    target_.until = places_.arrivals;
    target_.until_step = options_.until_step;
    for (const std::string& text : options_.detect)
      target_.detect.push_back(resolve_code(executable_, "--detect", text));
    detect_failed_checks();
    for (const std::string& text : options_.observe) {
      target_.observed.push_back(resolve_object(executable_, "--observe", text));
    }
    target_.max_steps =
        options_.max_steps.value_or(std::max(default_step_limit, options_.until_step.value_or(0)));
    while (!attempt()) {
    }
    check_observed();
    if (!guest_.failure) warn_of_blindness(guest_);
    for (const binary::Segment* segment : misfits_) {
      note("--memory leaves out part of the segment at {:#x}", segment->address);
    }
    std::ranges::copy(inference_.notes(), std::back_inserter(guest_.notes));
    record_settings();
    board_.substitutions.add_stubs(guest_.executable);
    if (call_) add_caller(*call_, guest_.executable);
  }

 private:
  template <typename... Args>
  void note(fmt::format_string<Args...> format, Args&&... args) {
    guest_.notes.push_back(fmt::format(format, std::forward<Args>(args)...));
  }

  /// Each of the program's files may have a handler of its own.
  void detect_failed_checks() {
    for (const binary::Symbol& symbol : executable_.symbols) {
      if (symbol.kind != binary::Symbol::Kind::Object && symbol.is_named(protect::handler_name) &&
          std::ranges::find(target_.detect, symbol.address) == target_.detect.end()) {
        target_.detect.push_back(symbol.address);
      }
    }
  }

  void describe_processor() {
    const arch::Architecture& isa = *executable_.isa;
    target_.width = isa.width;
    target_.registers = isa.registers;
    target_.instruction_alignment = isa.instruction_alignment;
    target_.interrupts_end_steps = isa.interrupts_end_steps;
    target_.first_special_jump = isa.first_special_jump;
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
      opening = watch_opening(target_, board_.isa->convention);
    }
    if (board_.vector_table) {
      opening.expects_stack = false;
      if (!board_.is_given) add_own_stack(board_, board_.vector_table->stack_top);
    }
    if (!board_.is_given) add_own_stack(board_, opening.stack_top);
    if (needs_loader_stack(opening, board_, options_)) add_loader_stack(executable_, board_);
    place_arenas(executable_, board_);
    if (!options_.entry) return;

    call_ = plan_call(executable_, options_, resolve_code(executable_, "--entry", *options_.entry), board_);
    const binary::Symbol* global_pointer =
        executable_.find_runtime_symbol("__global_pointer$", call_->function);
    call_->global_pointer = global_pointer != nullptr ? global_pointer->address : opening.global_pointer;
  }

  /// Returns false if it has learnt something about the program, and the run must be made again.
  bool attempt() {
    load();
    presets_.apply(target_);
    Interpreter run(target_);
    HandlerTracker handlers(board_.isa->traps());
    StoppedRun stopped{executable_, options_, run, handlers};
    if (watch(stopped, handlers)) return false;
    const bool has_interrupts = handlers.taken_interrupts().any() || !board_.interrupts.empty();
    if (final_loop_ ? !settle_end(run) : stopped.loop && try_as_end(*stopped.loop, has_interrupts))
      return false;

    if (!stopped.loop) stopped.final_loop = tried_loop_;
    guest_.failure = diagnose(stopped);
    name_endings(run);
    if (const auto& first = handlers.first_exception();
        first && !(guest_.failure && guest_.failure->entry && guest_.failure->entry->step == first->step)) {
      note("the program's own handler takes an exception {}", describe_entry(stopped, *first));
    }
    if (!guest_.failure) {
      check_result_was_read(run);
      warn_of_ending(stopped, guest_);
      note_unused_ends(run);
    }
    std::ranges::move(board_.isa->traps().warnings(run), std::back_inserter(guest_.warnings));
    note_inputs(run);
    inference_.review(run);
    guest_.steps = run.retired();
    target_.expected = run.behaviour();
    if (final_loop_) target_.expected->ending = machine::ending::first_place;  // The others are gone.
    return true;
  }

  /// Takes the run as far as it goes. Returns whether it has shown something that the board lacked.
  bool watch(StoppedRun& stopped, HandlerTracker& handlers) {
    Interpreter& run = stopped.run;
    LoopWatch loops(run, board_);
    RepetitionWatch repetitions(executable_, exit_devices());
    if (options_.max_steps || options_.until_step) repetitions.postpone(~uint64_t{0});
    for (const ScheduledInterrupt& interrupt : board_.interrupts) {
      repetitions.postpone(interrupt.first);
      if (interrupt.period != 0) repetitions.expect_interrupt(interrupt.cause);
    }
    Scout scout(run, board_, /*finds_loops=*/!idles_to_last_step_);
    while (run.advance()) {
      handlers.follow(run);
      if (run.outcome() || run.behaviour().output.size() > machine::largest_output) break;
      if (learn_from_step(run)) return true;
      if (!idles_to_last_step_ && loops.sees_repeat()) {
        stopped.loop = loops.describe();
        break;
      }
      if (scout.hurry(handlers)) loops.restart();
      if (run.retired() <= scout.clear_until()) repetitions.postpone(2 * scout.clear_until());
      stopped.repetition = repetitions.check(run, handlers);
      if (stopped.repetition) break;
    }
    return (run.outcome() == Outcome::Trap && learn_from(run.last_step().effect, run)) ||
           learn_about_host(board_, run) || learn_tohost_width(run, stopped.loop || stopped.repetition);
  }

  bool learn_from_step(Interpreter& run) {
    const machine::Step& step = run.last_step();
    if (step.effect.kind == Effect::Kind::Diverted || step.is_interrupted) {
      if (const std::optional<Effect> fault = board_.isa->traps().latest_fault(run))
        return learn_from(*fault, run);
    }
    const bool is_served = step.effect.kind != Effect::Kind::Proceeds ||
                           step.instruction->role == ir::Role::Request ||
                           (step.instruction->kind == ir::Kind::Store && !board_.devices.empty());
    return is_served && inference_.learn_from_requests(run);
  }

  /// The devices through which a program can exit.
  std::vector<machine::AddressRange> exit_devices() const {
    std::vector<machine::AddressRange> ranges;
    for (const Device& device : board_.devices) {
      if (device.kind == Device::Kind::Finisher || device.kind == Device::Kind::Htif)
        ranges.push_back({device.address, device.size});
    }
    return ranges;
  }

  void name_endings(const Interpreter& run) {
    namespace ending = machine::ending;
    const binary::Symbol* function = executable_.function_at(run.pc());
    const std::string last_place = function != nullptr ? printable(function->name) : "(final loop)";
    // A faulty run is served only in the ways that the fault-free run is.
    const bool asks_host = run.behaviour().deliberate >> state::purpose::write_and_exit != 0;
    if (asks_host || !exit_devices().empty() || run.behaviour().ending == ending::exit)
      guest_.endings[ending::exit] = "(exit)";
    if (target_.until_step) guest_.endings[ending::last_step] = fmt::format("(step {})", *target_.until_step);
    if (board_.final_wait || run.behaviour().ending == ending::sleep)
      guest_.endings[ending::sleep] = last_place;
    if (board_.isa->can_request_reset) guest_.endings[ending::reset] = "(reset)";
    if (call_) guest_.endings[ending::returned] = "(return)";
    for (size_t index = 0; index < target_.until.size(); ++index) {
      guest_.endings[ending::first_place + index] = final_loop_ ? last_place : places_.names[index];
    }
  }

  void note_unused_ends(const Interpreter& run) {
    const machine::Ending ending = run.behaviour().ending;
    if (ending == machine::ending::reset)
      note("the run ends at {}, where the program requests a reset", executable_.describe(run.pc()));
    if (options_.until_step && ending != machine::ending::last_step) {
      note("the fault-free run ends after {} steps, before --until-step; a run that gets that far is sdc",
           with_commas(run.retired()));
    }
    if (!options_.until.empty() && !machine::ending::is_place(ending)) {
      note("the fault-free run ends at {}, and not at --until; a run that ends there is sdc",
           guest_.endings.at(ending));
    }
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

  /// Bare-metal programs end in an endless loop. The run is to end where it enters that, unless it has been
  /// given an end.
  bool try_as_end(const EndlessLoop& loop, bool has_interrupts) {
    if (loop.polled || tried_loop_) return false;
    if (options_.until_step) {
      tried_loop_ = loop;
      return idles_to_last_step_ = true;
    }
    if (!target_.until.empty() || call_) return false;
    tried_loop_ = loop;
    // A faulty run may get there with an interrupt still to come, so getting there is not enough.
    if (has_interrupts && loop.idles_at) {
      board_.final_wait = loop.idles_at;
      return true;
    }
    final_loop_ = loop;
    if (loop.caller) target_.until.push_back({*loop.caller});
    for (const uint64_t address : loop.addresses) target_.until.push_back({address});
    return true;
  }

  /// An instruction of the loop that the run also passes earlier cannot mark the end.
  bool settle_end(const Interpreter& run) {
    const machine::Arrival reached{run.pc()};
    if (run.retired() >= final_loop_->quiet_since) {
      target_.until = {reached};
      return true;
    }
    std::erase(target_.until, reached);
    if (target_.until.empty()) board_.final_wait = std::exchange(final_loop_, std::nullopt)->wait;
    return false;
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
  EndPlaces places_;
  BoardInference inference_;
  std::optional<FunctionCall> call_;
  std::vector<const binary::Segment*> misfits_;
  std::optional<EndlessLoop> final_loop_;  // While its addresses are tried as the end.
  std::optional<EndlessLoop> tried_loop_;  // The endless loop that an earlier attempt has come to.
  bool idles_to_last_step_ = false;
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
  if (options.max_steps && options.until_step > options.max_steps) {
    throw InputError("--until-step {} is beyond the budget of --max-steps {}", *options.until_step,
                     *options.max_steps);
  }
  if (options.horizon) resolve_horizon(executable, *options.horizon);  // A bad one is refused before the run.
  Guest guest{.executable = std::move(executable), .options = options};
  Builder(guest).build();
  if (guest.failure)
    guest.failure->message =
        fmt::format("the fault-free run of {} {}", guest.executable.path, guest.failure->message);
  guest.target.max_steps =
      guest.options.max_steps.value_or(std::min(2 * guest.steps, machine::largest_budget));
  return guest;
}

Guest load_guest(binary::Executable executable, const Options& options) {
  Guest guest = try_guest(std::move(executable), options);
  if (guest.failure) throw InputError("{}", guest.failure->message);
  add_horizon(guest);
  return guest;
}

std::string disassemble(const Guest& guest, uint64_t pc) {
  const std::span<const uint8_t> bytes = guest.executable.bytes_at(guest.target.address_of(pc));
  return bytes.empty() ? "not in the file" : guest.target.decoder->disassemble(bytes, pc);
}

}  // namespace bec::platform
