#include "machine/interpreter.h"

#include <utility>

#include "machine/trace_hash.h"

namespace bec::machine {

using trace_hash::Event;

Interpreter::Interpreter(const Target& target)
    : Hart(target), fetcher_(target), memory_(target.map.storage_size()), records_output_(!target.expected) {
  restore(target.start);
}

State Interpreter::save() {
  state_.memory = memory_.snapshot();
  return state_;
}

void Interpreter::restore(const State& state) {
  state_ = state;
  memory_.restore(state.memory);
  outcome_.reset();
  behaviour_ = {};
  output_differs_ = left_graph_ = false;
}

bool Interpreter::has_stopped() {
  if (outcome_) return true;
  const Arrival* place = nearing_end_ = target().end_at(state_.pc);
  if (place != nullptr && (place->count == 1 || read(target().counter_of(*place), 8) + 1 == place->count)) {
    end(Effect::ends(target().ending_of(*place)));
  } else if (state_.step == target().until_step) {
    end(Effect::ends(ending::last_step));
  } else if (target().detects_at(state_.pc)) {
    outcome_ = Outcome::Detected;
  } else if (state_.step >= target().max_steps) {
    outcome_ = Outcome::Hang;
  }
  return outcome_.has_value();
}

bool Interpreter::advance() {
  executed_.clear();
  if (has_stopped()) return false;
  bool is_interrupted = false;
  if (has_alarm() && state_.step + 1 >= memory_.read(hidden::alarm, 8)) {
    ++clock_reads_;
    set_alarm(std::nullopt);
    const uint64_t interrupted =
        std::exchange(state_.pc, target().environment->take_interrupt(state_.pc, *this));
    is_interrupted = state_.pc != interrupted;
    left_graph_ |= is_interrupted;
    if (has_stopped()) return false;
  }

  if (nearing_end_ != nullptr) {
    const Offset counter = target().counter_of(*nearing_end_);
    write(counter, 8, read(counter, 8) + 1);
  }

  const Fetched& fetched = fetcher_.current(state_.pc, *this);
  const ir::Instruction& instruction = fetched.last();
  last_.instruction = &instruction;
  last_.operations = fetched.operations;
  last_.earlier = {};
  last_.follows_interrupt = is_interrupted;
  left_graph_ |= fetched.changed;
  if (!fetched.faulted)
    state_.trace = state_.trace * trace_hash::radix + trace_hash::mix(Event::Fetch, state_.pc);
  if (instruction.position != 0) {
    last_.effect = execute(fetched.operations, *this, &executed_);
    static_cast<Executed&>(last_) = executed_.back();
    last_.earlier = std::span(executed_).first(executed_.size() - 1);
  } else {
    last_.a = value_of(instruction.a);
    last_.b = value_of(instruction.b);
    last_.effect = fetched.faulted ? raise(Effect::raises(Exception::FetchFault, state_.pc), state_.pc, *this)
                                   : execute(instruction, *this);
    last_.result = instruction.result < fast_registers ? state_.registers[instruction.result] : 0;
  }

  switch (last_.effect.kind) {
    case Effect::Kind::Raises: outcome_ = Outcome::Trap; return true;
    case Effect::Kind::Exits: end(last_.effect); break;
    case Effect::Kind::Diverted:
      left_graph_ = true;
      state_.pc = last_.effect.value;
      break;
    case Effect::Kind::Proceeds:
      follow_graph(instruction, last_.effect.value);
      state_.pc = last_.effect.value;
      break;
  }
  ++state_.step;
  return true;
}

void Interpreter::follow_graph(const ir::Instruction& instruction, uint64_t destination) {
  std::vector<uint64_t>& calls = state_.calls;
  left_graph_ |=
      target().leaves_graph(instruction, destination, !calls.empty() && calls.back() == destination);
  if (instruction.kind == ir::Kind::Return && !calls.empty()) calls.pop_back();
  if (instruction.kind == ir::Kind::Call) calls.push_back(instruction.next_address());
}

void Interpreter::advance_to(uint64_t step) {
  while (state_.step < step && advance()) {
  }
}

RunResult Interpreter::finish() {
  while (advance()) {
  }
  const bool trap_was_fetched = outcome_ == Outcome::Trap && last_.effect.exception != Exception::FetchFault;
  return {*outcome_, left_graph_, behaviour_.ending,
          static_cast<uint32_t>(state_.step + (trap_was_fetched ? 1 : 0)), state_.trace};
}

void Interpreter::end(const Effect& exit) {
  behaviour_.exit_status = exit.value;
  behaviour_.ending = exit.ending;
  const bool as_expected = conclude(exit, *this);
  outcome_ = as_expected && !output_differs_ ? Outcome::Benign : Outcome::Sdc;
}

uint64_t Interpreter::read(Offset offset, unsigned size) {
  if (observer_ != nullptr) observer_->accessed(StorageObserver::Use::Read, offset, size);
  return memory_.read(offset, size);
}

void Interpreter::write(Offset offset, unsigned size, uint64_t value) {
  if (observer_ != nullptr) observer_->accessed(StorageObserver::Use::Written, offset, size);
  memory_.write(offset, size, value);
}

uint64_t Interpreter::step() {
  ++clock_reads_;
  return state_.step;
}

bool Interpreter::on_purpose(unsigned exception) {
  behaviour_.deliberate |= uint64_t{1} << exception;
  return !target().expected || (target().expected->deliberate >> exception & 1) != 0;
}

void Interpreter::show(uint64_t position, Stream stream, Offset offset, uint32_t length) {
  if (observer_ != nullptr) observer_->accessed(StorageObserver::Use::Shown, offset, length);
  for (uint32_t index = 0; index < length; ++index)
    show_byte(position + index, stream, memory_.data()[offset + index]);
}

void Interpreter::show_byte(uint64_t position, Stream stream, uint8_t byte) {
  note(trace_hash::mix(Event::Output,
                       trace_hash::output_place(position, static_cast<unsigned>(stream)) | byte));
  if (const auto& expected = target().expected) {
    output_differs_ |=
        !expected->has_room(position, stream, 1) || expected->output[position] != static_cast<char>(byte);
  }
  if (records_output_ && behaviour_.output.size() <= largest_output) {
    behaviour_.output.push_back(static_cast<char>(byte));
    behaviour_.streams.push_back(stream);
  }
}

}  // namespace bec::machine
