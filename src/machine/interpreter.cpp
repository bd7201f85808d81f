#include "machine/interpreter.h"

#include "machine/rights.h"
#include "machine/trace_hash.h"

namespace bec::machine {

using trace_hash::Event;

Interpreter::Interpreter(const Target& target)
    : Hart(target), fetcher_(target), memory_(target.map.storage_size()), records_output_(!target.expected) {
  restore(target.start);
}

State Interpreter::save() {
  State state{.pc = core_.pc,
              .step = core_.step,
              .trace = core_.trace,
              .calls = {calls().begin(), calls().end()},
              .memory = memory_.snapshot()};
  std::copy_n(core_.registers.begin(), fast_registers, state.registers.begin());
  return state;
}

void Interpreter::restore(const State& state) {
  core_ = {.pc = state.pc, .step = state.step, .trace = state.trace, .calls = core_.calls};
  std::ranges::copy(state.registers, core_.registers.begin());
  calls_.assign(state.calls);
  memory_.restore(state.memory);
  behaviour_ = {};
  last_.is_interrupted = false;
}

const Rights* Interpreter::look_up_rights() {
  if (!rights_cache_) rights_cache_ = std::make_shared<RightsCache>(*target().environment);
  return rights_cache_->of(ProtectionSettings(memory_.data() + hidden::protection, hidden::protection_size));
}

bool Interpreter::has_stopped() {
  if (core_.outcome) return true;
  const Arrival* place = nearing_end_ = target().end_at(core_.pc);
  if (place != nullptr && (place->count == 1 || read(target().counter_of(*place), 8) + 1 == place->count)) {
    end(Effect::ends(target().ending_of(*place)));
  } else if (core_.step == target().until_step) {
    end(Effect::ends(ending::last_step));
  } else if (target().is_horizon(core_.pc) && meets_horizon()) {
    end_at_horizon();
  } else if (target().detects_at(core_.pc)) {
    core_.outcome = Outcome::Detected;
  } else if (core_.step >= budget()) {
    core_.outcome = Outcome::Hang;
  }
  return core_.outcome.has_value();
}

bool Interpreter::meets_horizon() {
  const uint64_t arrival = read(hidden::periods, 8) + 1;
  if (observer_ != nullptr) {
    // Some faulty run is cut off here, so the output's length and the observed objects matter.
    read(hidden::output_length, 8);
    for (const AddressRange& object : target().observed) {
      target().map.for_each_part(object.address, object.size, [&](Offset offset, uint32_t length) {
        observer_->accessed(StorageObserver::Use::Read, offset, length);
      });
    }
    observer_->arrived_at_horizon();
  }
  return core_.cutoff != nullptr && core_.cutoff->arrival == arrival;
}

Effect Interpreter::answer_alarm() {
  // Where interrupts end steps, one that the step itself has asked for does not depend on the time.
  if (!target().interrupts_end_steps || memory_.read(hidden::alarm, 8) != 1) ++clock_reads_;
  set_alarm(std::nullopt);
  const Effect effect = target().environment->take_interrupt(core_.pc, *this);
  if (effect.kind == Effect::Kind::Diverted) last_.interrupted_address = pc();
  go_on(effect);
  if (has_stuck_bits()) hold_stuck_bits();
  return effect;
}

void Interpreter::count_arrival() {
  if (nearing_end_ != nullptr) {
    const Offset counter = target().counter_of(*nearing_end_);
    write(counter, 8, read(counter, 8) + 1);
  }
  if (target().is_horizon(core_.pc)) write(hidden::periods, 8, read(hidden::periods, 8) + 1);
}

bool Interpreter::advance() {
  return core_.has_pending_fault || has_stuck_bits() ? take_faulty_step() : take_step();
}

bool Interpreter::take_step() {
  executed_.clear();
  if (has_stopped()) return false;
  bool follows_interrupt = std::exchange(last_.is_interrupted, false);
  if (is_alarm_due() && !target().interrupts_end_steps) {
    follows_interrupt = answer_alarm().kind == Effect::Kind::Diverted;
    if (has_stopped()) return false;
  }
  last_.follows_interrupt = follows_interrupt;

  count_arrival();
  if (core_.has_pending_fault && strike_pc()) {
    if (has_stopped()) return false;
    count_arrival();
  }

  execute_fetched();
  if (last_.effect.kind == Effect::Kind::Proceeds && !last_.effect.leaves_handler &&
      !last_.operations.empty())
    follow_graph(*last_.instruction, last_.effect.value);
  go_on(last_.effect);
  if (target().interrupts_end_steps && !core_.outcome && is_alarm_due()) {
    if (has_stuck_bits()) hold_stuck_bits();
    const Effect entry = answer_alarm();
    last_.is_interrupted = entry.kind == Effect::Kind::Diverted;
    if (core_.outcome) last_.effect = entry;
  }
  last_.undeclared = take_undeclared_uses();
  core_.left_graph |= last_.undeclared.any();
  if (core_.outcome != Outcome::Trap) ++core_.step;
  return true;
}

void Interpreter::execute_fetched() {
  const Fetched& stored = observer_ != nullptr ? fetcher_.current(core_.pc, *this)
                                               : fetcher_.current_without_keeping_faults(core_.pc, *this);
  last_.size = stored.last().size;
  const Fetched& present = core_.has_pending_fault ? strike_encoding(stored) : stored;
  // Only a fault in the pc can lead to such an address.
  const bool is_misaligned = (core_.pc & (target().instruction_alignment - 1)) != 0;
  set_rights(next_rights());
  const std::optional<uint64_t> denied =
      rights() != nullptr ? rights()->refusal_to_fetch(pc(), present.last().size) : std::nullopt;
  const Fetched& fetched = !denied && !is_misaligned ? present
                           : observer_ != nullptr    ? fetcher_.lasting_fault(core_.pc)
                                                     : fetcher_.passing_fault(core_.pc);
  const ir::Instruction& instruction = fetched.last();
  last_.instruction = &instruction;
  last_.operations = fetched.operations;
  last_.earlier = {};
  last_.is_fetched = !fetched.faulted;
  core_.left_graph |= fetched.changed;
  if (fetched.faulted) {
    last_.a = last_.b = last_.result = 0;
    const Exception cause = is_misaligned ? Exception::MisalignedJump
                            : denied      ? Exception::FetchDenied
                                          : Exception::FetchFault;
    last_.effect =
        raise(Effect::raises(cause, is_misaligned ? pc() : denied.value_or(pc())), core_.pc, *this);
    return;
  }
  core_.trace = core_.trace * trace_hash::radix + trace_hash::mix(Event::Fetch, pc());
  if ((core_.skips != 0 || has_stuck_bits()) && is_skip_due()) return skip(instruction);
  if (instruction.position == 0) {
    last_.a = value_of(instruction.a);
    last_.b = value_of(instruction.b);
    last_.effect = execute(instruction, *this);
    last_.result = instruction.result < fast_registers ? core_.registers[instruction.result] : 0;
    return;
  }
  last_.effect = execute(fetched.operations, *this, &executed_);
  static_cast<Executed&>(last_) = executed_.back();
  last_.earlier = std::span(executed_).first(executed_.size() - 1);
  if (last_.instruction->is_guard()) last_.operations = last_.operations.first(executed_.size());
}

void Interpreter::skip(const ir::Instruction& instruction) {
  last_.operations = {};
  last_.a = last_.b = last_.result = 0;
  last_.effect = Effect::proceeds(pc_after_skip(instruction, target()));
}

void Interpreter::go_on(const Effect& effect) {
  switch (effect.kind) {
    case Effect::Kind::Raises: core_.outcome = Outcome::Trap; break;
    case Effect::Kind::Exits: end(effect); break;
    case Effect::Kind::Diverted:
    case Effect::Kind::Proceeds:
      core_.left_graph |= effect.kind == Effect::Kind::Diverted || effect.leaves_handler;
      core_.pc = effect.value;
      break;
  }
}

void Interpreter::follow_graph(const ir::Instruction& instruction, uint64_t destination) {
  core_.left_graph |= target().leaves_graph(instruction, destination, calls_.resumes_at(destination));
  if (instruction.kind == ir::Kind::Return) calls_.pop();
  if (instruction.kind == ir::Kind::Call) calls_.push(instruction.next_address());
}

void Interpreter::advance_to(uint64_t step) {
  while (core_.step < step && advance()) {
  }
}

RunResult Interpreter::finish() {
  while (advance()) {
  }
  const bool trap_was_fetched = core_.outcome == Outcome::Trap && last_.is_fetched;
  return {*core_.outcome, core_.left_graph, has_ended(*core_.outcome) ? behaviour_.ending : ending::exit,
          static_cast<uint32_t>(core_.step + (trap_was_fetched ? 1 : 0)), core_.trace};
}

void Interpreter::end(const Effect& exit) {
  // The observed objects are looked at after the last step.
  if (core_.has_pending_fault) undo_pending_fault();
  if (has_stuck_bits()) hold_stuck_bits();
  if (exit.ending == ending::never) {
    core_.outcome = Outcome::Hang;
    return;
  }
  behaviour_.exit_status = exit.value;
  behaviour_.ending = exit.ending;
  const bool as_expected = conclude(exit, *this) && (core_.cutoff == nullptr || !core_.cutoff->is_reached);
  core_.outcome = as_expected && !core_.output_differs ? Outcome::Benign : Outcome::Sdc;
}

void Interpreter::end_at_horizon() {
  const Cutoff& cutoff = *core_.cutoff;
  bool as_expected =
      cutoff.is_reached && !core_.output_differs && read(hidden::output_length, 8) == cutoff.output_length;
  auto expected = cutoff.observed.begin();
  for (const AddressRange& object : target().observed) {
    output(Stream::Observed, object.address, object.size);
    for (uint64_t index = 0; as_expected && index < object.size; ++index)
      as_expected = load(object.address + index, 1) == static_cast<uint8_t>(*expected++);
  }
  behaviour_.ending = target().ending_at_horizon();
  core_.outcome = as_expected ? Outcome::Benign : Outcome::Sdc;
}

uint64_t Interpreter::read(Offset offset, unsigned size) {
  if (observer_ != nullptr) observer_->accessed(StorageObserver::Use::Read, offset, size);
  return memory_.read(offset, size);
}

void Interpreter::write(Offset offset, unsigned size, uint64_t value) {
  if (observer_ != nullptr) observer_->accessed(StorageObserver::Use::Written, offset, size);
  if (core_.has_pending_fault) note_write_to_pending(offset, size);
  memory_.write(offset, size, value);
}

uint64_t Interpreter::step() {
  ++clock_reads_;
  return core_.step;
}

bool Interpreter::on_purpose(unsigned exception) {
  behaviour_.deliberate |= uint64_t{1} << exception;
  return !target().expected || (target().expected->deliberate >> exception & 1) != 0;
}

void Interpreter::show(uint64_t position, Stream stream, Offset offset, uint32_t length) {
  if (observer_ != nullptr) observer_->accessed(StorageObserver::Use::Shown, offset, length);
  show_bytes(position, stream, {memory_.data() + offset, length});
}

void Interpreter::show_bytes(uint64_t position, Stream stream, std::span<const uint8_t> bytes) {
  if (hashes_output_) {
    for (const uint8_t byte : bytes) show_byte(position++, stream, byte);
  } else if (!core_.output_differs) {
    const Behaviour& expected = *target().expected;
    core_.output_differs = !expected.has_room(position, stream, bytes.size()) ||
                           std::memcmp(&expected.output[position], bytes.data(), bytes.size()) != 0;
  }
}

void Interpreter::show_byte(uint64_t position, Stream stream, uint8_t byte) {
  note(trace_hash::mix(Event::Output,
                       trace_hash::output_place(position, static_cast<unsigned>(stream)) | byte));
  if (const auto& expected = target().expected) {
    core_.output_differs |=
        !expected->has_room(position, stream, 1) || expected->output[position] != static_cast<char>(byte);
  }
  if (records_output_ && behaviour_.output.size() <= largest_output) {
    behaviour_.output.push_back(static_cast<char>(byte));
    behaviour_.streams.push_back(stream);
  }
}

}  // namespace bec::machine
