#include "platform/verdict/repetition.h"

#include "platform/verdict/loop_exits.h"
#include "platform/verdict/taint.h"

namespace bec::platform {

std::optional<Period> RepetitionWatch::look_ahead(machine::Interpreter& run, const HandlerTracker& handlers) {
  constexpr uint64_t longest_sample = uint64_t{1} << 22;
  const uint64_t length = std::min(next_look_ / 4, longest_sample);
  next_look_ *= 4;

  RunSample sample(run, handlers, length);
  // The board may yet be fitted to an exception that the run itself has not come to.
  const bool meets_exception = sample.handlers().first_exception() && !handlers.first_exception();
  const arch::InterruptSet expected = periodic_interrupts_ & executable_.isa->traps().enabled_interrupts(run);
  const bool awaits_interrupt = sample.copy().has_alarm() && !sample.was_interrupted();
  const bool misses_handler = sample.was_interrupted() && (expected & ~sample.taken_interrupts()).any();
  // Once its interrupts have stopped, the run may be in its final loop.
  const bool is_left_alone =
      sample.was_interrupted() && !sample.copy().has_alarm() && sample.handlers().innermost() == nullptr;
  const bool counts_arrivals = std::ranges::any_of(run.target().until, [&](const machine::Arrival& place) {
    return sample.visits().contains(place.address);
  });
  if (!sample.is_whole() || meets_exception || awaits_interrupt || misses_handler || is_left_alone ||
      counts_arrivals)
    return std::nullopt;

  std::optional<Period> period = sample.period(executable_);
  // In a recursion, the branch that will end the outermost loop goes both ways all along.
  const bool repeats = period && (!has_way_out(sample, executable_, exit_devices_) ||
                                  (sample.is_steady() && !sample.is_recursive() &&
                                   keeps_to_its_paths(sample, period->address, length / 2)));
  return repeats ? period : std::nullopt;
}

}  // namespace bec::platform
