#include "platform/init/trial.h"

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/str_replace.h>

#include <numeric>

#include "ir/evaluate.h"
#include "machine/peripheral.h"
#include "platform/devices/plic.h"
#include "platform/guest.h"
#include "platform/init/delays.h"
#include "platform/init/missing_parts.h"
#include "platform/init/value_tracker.h"
#include "platform/verdict/repetition.h"

namespace bec::platform::init {
namespace {

using ir::Kind;
using machine::Effect;
using machine::Outcome;
using Stop = Trial::Stop;

constexpr uint64_t polling_rounds = 100;
constexpr uint64_t long_wait = 20'000;  ///< These are all in steps.
constexpr uint64_t brief_handler = 5'000;
constexpr uint64_t longest_without_news = 3'000'000;
constexpr uint64_t longest_trial = 12'000'000;
constexpr uint64_t total_cost = 50'000'000;
constexpr uint64_t cost_of_setup = 20'000;

bool names_an_error(const binary::Symbol* function) {
  if (function == nullptr) return false;
  const std::string name =
      absl::StrReplaceAll(absl::AsciiStrToLower(function->name), {{"default", ""}, {"strap", ""}});
  return std::ranges::any_of(std::array{"error", "fail", "fault", "panic", "abort", "assert", "crash",
                                        "fatal", "trap", "unexpected", "unhandled"},
                             [&](const char* word) { return absl::StrContains(name, word); });
}

class Tracer {
 public:
  Tracer(const binary::Executable& executable, const Options& given, const Draft& draft, const Guest& guest,
         const machine::Target& target)
      : executable_(executable),
        draft_(draft),
        target_(target),
        run_(target),
        repetitions_(executable, guest.endings.contains(machine::ending::exit)
                                     ? std::vector<machine::AddressRange>{{0, ~uint64_t{0}}}
                                     : std::vector<machine::AddressRange>()) {
    for (const std::string& text : given.devices) {
      std::ranges::copy(parse_devices("--device", text, target.width), std::back_inserter(given_devices_));
    }
    for (const binary::Symbol& symbol : executable.symbols) {
      if (symbol.is_named("main")) mains_.insert(symbol.address);
    }
  }

  Trial run() {
    trial_.stop = run_until_stop();
    trial_.steps = run_.retired();
    if (trial_.loop.empty()) trial_.pc = run_.pc();
    for (const auto& [address, visit] : visits_) trial_.covered.insert(address);
    for (auto& [key, test] : tests_) trial_.tests.push_back(std::move(test));
    std::ranges::stable_sort(trial_.tests, std::greater(), &Test::step);
    judge_ending();
    return std::move(trial_);
  }

  /// The step of the latest exception, which the board may not have been fitted to.
  std::optional<uint64_t> exception_step() const { return exception_step_; }

 private:
  struct Frame {
    uint64_t function = 0;
    uint64_t stack_pointer = 0;  // On entry.
    uint64_t resumes_at = 0;
  };

  Stop run_until_stop() {
    while (run_.advance()) {
      handlers_.follow(run_);
      const machine::Step& step = run_.last_step();
      if (step.effect.kind == Effect::Kind::Raises || step.effect.kind == Effect::Kind::Diverted) {
        if (finds_missing_part(step)) return Stop::MissingPart;
        continue;
      }
      if (run_.outcome()) break;
      follow(step);
      if (is_polling_) return Stop::Polling;
      if (run_.retired() - quiet_since_ == long_wait) {
        if (const std::optional<Stop> stop = judge_quiet_loop()) return *stop;
      }
      if (sees_repetition()) return Stop::Repeating;
    }
    if (run_.outcome() == Outcome::Hang) return Stop::GaveUp;
    return run_.outcome() == Outcome::Benign ? Stop::Ended : Stop::Crashed;
  }

  bool finds_missing_part(const machine::Step& step) {
    const std::optional<Effect> fault =
        step.effect.kind == Effect::Kind::Raises ? step.effect : isa_.traps().latest_fault(run_);
    if (!fault || !raising_.insert(step.instruction->address).second) return false;
    exception_step_ = run_.retired();
    Draft amended = draft_;
    const HandlerEntry entry{.address = step.instruction->address, .exception = *fault};
    if (!add_missing_part(executable_, target_, entry, last_jump_, amended)) return false;
    trial_.amended = std::move(amended);
    return true;
  }

  void follow(const machine::Step& step) {
    const ir::Instruction& instruction = *step.instruction;
    const uint64_t now = run_.retired();
    const HandlerEntry* handler = handlers_.innermost();
    const bool is_return = instruction.role == ir::Role::TrapReturn || step.effect.leaves_handler;
    is_in_handler_ = is_return || (handler != nullptr && now - handler->step < brief_handler);
    if (handler != nullptr && handler->kind == HandlerEntry::Kind::Interrupt)
      handler_length_ = now - handler->step;
    if (is_return) trial_.longest_handler = std::max(trial_.longest_handler, handler_length_);
    if (step.follows_interrupt) last_interrupt_ = handler_quiet_since_ = now;

    const auto [visit, is_new] = visits_.try_emplace(instruction.address);
    if (is_new) trial_.last_news = quiet_since_ = handler_quiet_since_ = now;
    const DecisionWatch::Basis basis = decisions_.follow(step, target_);
    if (decision_of(step) != nullptr && !is_in_handler_ && std::exchange(visit->second, basis) != basis)
      last_change_ = now;
    const bool is_surveyed =
        !is_in_handler_ && now - quiet_since_ >= long_wait / 2 && now - quiet_since_ <= long_wait;
    step.for_each_executed([&](const machine::Executed& executed) {
      const ir::Instruction& operation = *executed.instruction;
      if (is_surveyed) survey_loop(executed);
      follow_results(operation);
      if (const Expression::Pointer comparison = values_.follow(executed, target_))
        record_test(operation, comparison);
      if (operation.is_access()) follow_access(executed);
      if (operation.kind == Kind::Opaque) follow_opaque(executed);
    });
    if (draft_.stubs.contains(instruction.address)) follow_stub(instruction);
    values_.forget(step.undeclared.written);
    if (!step.effect.leaves_handler) follow_calls(instruction, target_.address_of(step.effect.value));
  }

  void note_effect() {
    trial_.has_effects |= has_begun_ || mains_.empty();
    handler_quiet_since_ = run_.retired();
    if (!is_in_handler_) quiet_since_ = run_.retired();
  }

  bool is_in_frame(uint64_t address) {
    return address >= run_.reg(isa_.convention.stack_pointer) && !frames_.empty() &&
           address < frames_.back().stack_pointer;
  }

  void follow_access(const machine::Executed& executed) {
    const ir::Instruction& instruction = *executed.instruction;
    uint64_t address = ir::access_address(instruction, target_.width, executed.a);
    const std::optional<uint64_t> alias =
        target_.map.allows(address, 1, machine::Access::Read) ? std::nullopt : isa_.aliased_bit(address);
    if (alias) address = (*alias - *alias % instruction.width) / 8;
    const bool is_store = instruction.kind == Kind::Store;
    if (is_store && !is_in_frame(address)) note_effect();
    const machine::Region* region = target_.map.find(address);
    if (region == nullptr || (instruction.a.reg == isa_.convention.stack_pointer && !region->device)) return;
    const bool is_device = region->device;

    const unsigned size = instruction.width / 8;
    const unsigned word_size = std::max(size, 4U);
    const Input input{Input::Kind::Register, address - address % word_size};
    if (!is_device && run_.retired() - trial_.last_news - long_wait / 2 < long_wait / 2)
      note_variable(address, input.id, is_store);
    if (!is_device && draft_.variables.empty()) return;
    if (is_store && isa_.has_standard_boards) {
      const std::vector<unsigned> sources = Plic::sources_enabled_by(address, executed.b);
      trial_.enabled_sources.insert(sources.begin(), sources.end());
    }
    if (!is_input(address, input, is_device) || address % size != 0 || !instruction.is_explicit()) return;
    InputUse& use = trial_.inputs[input];
    const machine::BusAccess part{address - input.id, size};
    const uint64_t moved = bits::truncate(is_store ? executed.b : executed.result, instruction.width);
    const std::optional<unsigned> bit = alias ? std::optional<unsigned>(*alias % 32) : std::nullopt;
    const uint64_t value =
        bit ? (use.written & ~bits::bit(*bit)) | (moved & 1) << *bit : part.put_into(use.written, 0, moved);
    if (is_store) {
      use.last_write = run_.retired();
      use.written = value;
    } else {
      read(instruction,
           {input, static_cast<uint8_t>(8 * word_size), static_cast<uint8_t>(part.offset),
            static_cast<uint8_t>(size), value},
           instruction.result, bit);
    }
  }

  bool is_variable(uint64_t address) {
    return target_.map.find(address)->writable &&
           (address < run_.reg(isa_.convention.stack_pointer) || object_at(executable_, address) != nullptr);
  }

  void note_variable(uint64_t address, uint64_t word, bool is_store) {
    if (std::exchange(variables_since_, trial_.last_news) != trial_.last_news) is_stored_.clear();
    if (is_variable(address)) is_stored_[word] |= is_store;
  }

  bool is_input(uint64_t address, const Input& input, bool is_device) {
    const auto block = std::ranges::find_if(draft_.blocks, [&](const Draft::Block& candidate) {
      return address - candidate.range.address < candidate.range.size;
    });
    if (block != draft_.blocks.end()) trial_.used_blocks.insert(block->range.address);
    if (counter_at(address)) return false;
    if (!is_device || draft_.variables.contains(input.id)) return draft_.variables.contains(input.id);
    // What the user has said of a register stands, unless that is only that it is there.
    for (size_t index = given_devices_.size(); index-- != 0;) {
      const Device& device = given_devices_[index];
      if (address - device.address >= device.size) continue;
      return device.kind == Device::Kind::Output ||
             (device.kind == Device::Kind::Registers && device.size > 8);
    }
    return block != draft_.blocks.end() && block->is_peripheral;
  }

  std::optional<Input> counter_at(uint64_t address) const {
    for (const auto& [input, fitted] : draft_.inputs) {
      if (input.kind == Input::Kind::Register && fitted.model.kind == RegisterModel::Kind::Counter &&
          address - (input.id + fitted.model.offset) < fitted.model.size) {
        return input;
      }
    }
    return std::nullopt;
  }

  void read(const ir::Instruction& instruction, Reading reading, ir::Register result,
            std::optional<unsigned> bit = {}) {
    constexpr size_t longest_history = 64;
    InputUse& use = trial_.inputs[reading.input];
    reading.written = use.written;
    reading.number = use.reads++;
    reading.step = run_.retired();
    if (reading.number == 0) use.place = instruction.address;
    if (reading.number < longest_history) use.first_values.push_back(reading.value);
    use.latest = reading;
    values_.assign(result, reading, instruction.zero_extends, bit);
  }

  Reading whole_register(Input input, uint64_t value) const {
    return {input, static_cast<uint8_t>(target_.width), 0, static_cast<uint8_t>(target_.width / 8), value};
  }

  void follow_opaque(const machine::Executed& executed) {
    const ir::Instruction& instruction = *executed.instruction;
    const ir::Role role = instruction.role;
    if (role == ir::Role::Request || role == ir::Role::Breakpoint) note_effect();
    const std::optional<unsigned> number = isa_.control_registers().accessed_by(instruction);
    if (!number || !isa_.control_registers().differs_between_chips(*number)) return;
    const Input input{Input::Kind::ControlRegister, *number};
    const auto fitted = draft_.inputs.find(input);
    if (fitted != draft_.inputs.end() && fitted->second.model.kind == RegisterModel::Kind::Counter) return;
    read(instruction, whole_register(input, executed.result), instruction.result);
  }

  void follow_stub(const ir::Instruction& stub) {
    trial_.used_stubs.insert(stub.address);
    unread_results_ = isa_.convention.results;
    last_stub_ = stub.address;
    stub_step_ = run_.retired();
    if (draft_.stubs.at(stub.address).has_result) {
      read(stub, whole_register({Input::Kind::Stub, stub.address}, run_.reg(isa_.convention.result)),
           isa_.convention.result);
    }
  }

  /// A handler that interrupts the caller only saves these registers, and a request may name more than it
  /// needs.
  void follow_results(const ir::Instruction& instruction) {
    if (unread_results_ == 0 ||
        (handlers_.innermost() != nullptr && handlers_.innermost()->step >= stub_step_))
      return;
    if (instruction.kind != Kind::Opaque || instruction.role == ir::Role::Other) {
      instruction.for_each_read([&](ir::Register reg) {
        if ((unread_results_ >> reg & 1) != 0) trial_.used_results.insert(last_stub_);
      });
    }
    instruction.for_each_write([&](ir::Register reg) { unread_results_ &= ~bits::bit(reg); });
  }

  void follow_calls(const ir::Instruction& instruction, uint64_t destination) {
    constexpr size_t deepest = 4096;
    const bool jumps = instruction.kind == Kind::Call || instruction.kind == Kind::Jump;
    last_jump_ = jumps ? std::optional(instruction.address) : std::nullopt;
    has_begun_ |= jumps && mains_.contains(destination);
    if (instruction.kind == Kind::Call && frames_.size() < deepest) {
      frames_.push_back({destination, run_.reg(isa_.convention.stack_pointer), instruction.next_address()});
    } else if (!frames_.empty() &&
               (instruction.kind == Kind::Return || draft_.stubs.contains(instruction.address))) {
      if (mains_.contains(frames_.back().function) && destination == frames_.back().resumes_at) {
        trial_.after_main = destination;
        trial_.status = run_.reg(isa_.convention.result);
      }
      frames_.pop_back();
    }
  }

  void record_test(const ir::Instruction& branch, const Expression::Pointer& comparison) {
    constexpr size_t callers_told_apart = 3;
    constexpr size_t most_tests = 4096;
    uint64_t callers = 0;
    for (size_t depth = 1; depth <= std::min(frames_.size(), callers_told_apart); ++depth) {
      callers = std::rotl(callers, 21) ^ frames_[frames_.size() - depth].resumes_at;
    }
    std::map<Input, const Reading*> earliest;
    comparison->for_each_node([&](const Expression& node) {
      if (!node.reading) return;
      const Reading*& known = earliest[node.reading->input];
      if (known == nullptr || node.reading->number < known->number) known = &*node.reading;
    });
    for (const auto& [input, reading] : earliest) {
      const TestKey key{branch.address, is_in_handler_ ? 0 : callers, input};
      if (tests_.size() < most_tests || tests_.contains(key)) update_test(key, comparison, *reading);
    }
  }

  void update_test(const TestKey& key, const Expression::Pointer& comparison, const Reading& earliest) {
    const uint64_t now = run_.retired();
    const Reading& latest = trial_.inputs[earliest.input].latest;
    Test& test = tests_[key];
    const bool turns = test.comparison && test.comparison->value != comparison->value;
    if (!test.comparison || turns || test.step < (is_in_handler_ ? handler_quiet_since_ : quiet_since_)) {
      test.streak = 0;
      test.first_read = latest.number;
      test.first_step = now;
    }
    // A loop that tests an old reading again and again is not waiting for the input.
    if (latest.step > test.step) ++test.streak;
    test.key = key;
    test.comparison = comparison;
    test.step = now;
    test.goes_both_ways |= turns;

    // A wait for a timer may well have effects, such as a store that latches the count.
    const bool waits_for_timer = latest.number - earliest.number >= polling_rounds && !test.goes_both_ways &&
                                 test.condition().reach() >= polling_rounds &&
                                 test.condition().measures_time();
    if ((test.streak < polling_rounds && !waits_for_timer) || draft_.left_alone.contains(key)) return;
    is_polling_ = true;
    trial_.loop_start = test.streak < polling_rounds ? std::midpoint(earliest.step, now) : test.first_step;
    test.streak = polling_rounds;
  }

  /// Gathers what a loop that has been quiet for long consists of.
  void survey_loop(const machine::Executed& executed) {
    const ir::Instruction& instruction = *executed.instruction;
    if (surveyed_since_ != quiet_since_) {
      surveyed_since_ = quiet_since_;
      survey_ = {};
    }
    survey_.addresses.insert(instruction.address);
    survey_.branches |= instruction.kind == Kind::Branch;
    if (frames_.size() < survey_.depth) {
      survey_.depth = frames_.size();
      survey_.outermost = instruction.address;
    }
    if (instruction.kind != Kind::Load || instruction.a.reg == isa_.convention.stack_pointer) return;
    const uint64_t address = ir::access_address(instruction, target_.width, executed.a);
    const machine::Region& region = *target_.map.find(address);
    if (is_in_frame(address) || (!region.writable && !region.device)) return;
    survey_.loads = true;
    if (!survey_.counter) survey_.counter = counter_at(address);
    if (is_variable(address))
      survey_.variables.insert(address - address % std::max(instruction.width / 8, 4));
  }

  std::optional<Stop> judge_quiet_loop() {
    if (surveyed_since_ != quiet_since_) return std::nullopt;  // Handlers have taken all of the time.
    const uint64_t middle = quiet_since_ + long_wait / 2;
    const bool is_interrupted = last_interrupt_ > middle;
    const bool is_idle = last_change_ < middle && (is_interrupted || !run_.has_alarm());
    if (!is_idle && draft_.long_waits.contains(survey_.outermost)) return std::nullopt;

    trial_.pc = survey_.outermost;
    trial_.loop_start = quiet_since_ + long_wait / 4;
    trial_.loop = survey_.addresses;
    trial_.awaited_variables = survey_.variables;
    trial_.awaited_counter = survey_.counter;
    trial_.has_exit = survey_.branches && survey_.loads;
    trial_.is_interrupted = is_interrupted;
    frames_.resize(std::min(frames_.size(), survey_.depth));
    // After a tail call, the function that waits is not the one that was called.
    std::vector<uint64_t> functions;
    if (const binary::Symbol* function = executable_.function_at(trial_.pc);
        function != nullptr && function->kind == binary::Symbol::Kind::Function) {
      functions.push_back(function->address);
    }
    if (!frames_.empty()) functions.push_back(frames_.back().function);
    for (const uint64_t function : functions) {
      if (!trial_.delay_function && !mains_.contains(function) && has_no_effect(isa_, target_, function))
        trial_.delay_function = function;
    }
    if (is_idle && is_interrupted) find_period();
    return is_idle ? Stop::Idle : Stop::LongWait;
  }

  bool sees_repetition() {
    const uint64_t stale = run_.retired() - trial_.last_news;
    const std::optional<Period> period = repetitions_.check(run_, handlers_);
    trial_.is_known_to_repeat = period && stale > long_wait;
    if (!trial_.is_known_to_repeat && stale < longest_without_news) return false;
    trial_.period = period;
    trial_.loop_start = trial_.last_news + stale / 2;
    trial_.is_interrupted = last_interrupt_ > trial_.loop_start;
    const std::optional<uint64_t> head = find_period();
    trial_.pc = head.value_or(run_.pc());
    trial_.loop = {trial_.pc};
    for (const auto& [word, is_stored] : is_stored_) {
      if (!is_stored) trial_.awaited_variables.insert(word);
    }
    return true;
  }

  /// Returns the start of the outermost loop, and drops the frames inside that.
  std::optional<uint64_t> find_period() {
    const RunSample sample(run_, handlers_, 4 * long_wait);
    if (!trial_.period) trial_.period = sample.period(executable_);
    trial_.loop_size = sample.visits().size();
    const std::optional<uint64_t> head = sample.outer_loop();
    if (head) frames_.resize(std::min<size_t>(frames_.size(), sample.visits().at(*head).depth));
    return head;
  }

  void judge_ending() {
    trial_.taken_interrupts = handlers_.taken_interrupts();
    trial_.enabled_interrupts = isa_.traps().enabled_interrupts(run_);
    trial_.expects_interrupts = isa_.traps().interrupts_are_on(run_);
    if (trial_.stop == Stop::Ended && run_.behaviour().ending == machine::ending::exit) {
      trial_.has_exited = true;
      trial_.status = run_.behaviour().exit_status;
    }
    trial_.is_in_handler =
        handlers_.outermost(HandlerEntry::Kind::Interrupt) != nullptr && trial_.stop == Stop::Crashed;
    // Start-up code that asks for a reset has given up.
    trial_.is_in_error_handler =
        trial_.stop == Stop::Ended && run_.behaviour().ending == machine::ending::reset;
    if (trial_.stop != Stop::Idle && trial_.stop != Stop::Repeating) return;
    const auto has_stayed = [&](HandlerEntry::Kind kind) {
      const HandlerEntry* entry = handlers_.outermost(kind);
      return entry != nullptr && run_.retired() - entry->step >= long_wait;
    };
    if (has_stayed(HandlerEntry::Kind::Exception) || has_stayed(HandlerEntry::Kind::Request))
      trial_.stop = Stop::Crashed;
    trial_.is_in_handler = has_stayed(HandlerEntry::Kind::Interrupt);
    trial_.is_in_error_handler = trial_.is_in_handler || names_an_error(executable_.function_at(trial_.pc)) ||
                                 std::ranges::any_of(frames_, [&](const Frame& frame) {
                                   return names_an_error(executable_.function_at(frame.function));
                                 });
  }

  struct Survey {
    std::set<uint64_t> addresses;
    std::set<uint64_t> variables;
    std::optional<Input> counter;
    size_t depth = ~size_t{0};
    uint64_t outermost = 0;
    bool branches = false;
    bool loads = false;
  };

  const binary::Executable& executable_;
  const arch::Architecture& isa_ = *executable_.isa;
  const Draft& draft_;
  const machine::Target& target_;
  std::vector<Device> given_devices_;
  absl::flat_hash_set<uint64_t> mains_;
  machine::Interpreter run_;
  HandlerTracker handlers_{isa_.traps()};
  RepetitionWatch repetitions_;
  ValueTracker values_;
  Trial trial_;

  DecisionWatch decisions_;
  absl::flat_hash_map<uint64_t, DecisionWatch::Basis> visits_;
  absl::flat_hash_set<uint64_t> raising_;
  std::optional<uint64_t> exception_step_;
  std::map<TestKey, Test> tests_;
  std::vector<Frame> frames_;
  std::optional<uint64_t> last_jump_;
  bool has_begun_ = false;
  bool is_in_handler_ = false;  // One that has been running only briefly.
  bool is_polling_ = false;
  uint64_t quiet_since_ = 0;  // Since then there has been nothing new, and no effect outside handlers.
  uint64_t handler_quiet_since_ = 0;
  uint64_t last_change_ = 0;  // Of a branch's operands, outside handlers.
  uint64_t last_interrupt_ = 0;
  uint64_t handler_length_ = 0;
  Survey survey_;
  std::optional<uint64_t> surveyed_since_;
  std::map<uint64_t, bool> is_stored_;  // For the words that are accessed a while after the last new code.
  uint64_t variables_since_ = 0;
  uint64_t last_stub_ = 0;
  uint64_t stub_step_ = 0;
  uint64_t unread_results_ = 0;  // By bit, the registers that still hold what that stub left.
};

}  // namespace

Trial TrialRunner::run(const Draft& draft) {
  Options options = draft.added_to(given_, executable_);
  options.observe.clear();
  options.max_steps.reset();
  for (;;) {
    options.until_step = std::min(horizon_, given_.until_step.value_or(horizon_));
    const Guest guest = try_guest(executable_, options);
    machine::Target target = guest.target;
    target.expected.reset();
    target.until_step = given_.until_step;
    target.max_steps = longest_trial;
    Tracer tracer(executable_, given_, draft, guest, target);
    Trial trial = tracer.run();
    cost_ += cost_of_setup + guest.steps + trial.steps;

    // Much that is missing, such as a vendor's CSR or more heap, is added without any option.
    const bool has_failed = trial.stop == Stop::Ended && trial.status != 0;
    const uint64_t doubtful = has_failed ? trial.steps : tracer.exception_step().value_or(0);
    if (doubtful < horizon_) return trial;
    horizon_ = doubtful + doubtful / 4 + 1024;
  }
}

bool TrialRunner::is_exhausted() const { return cost_ > total_cost; }

}  // namespace bec::platform::init
