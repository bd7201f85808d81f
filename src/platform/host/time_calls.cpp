#include "platform/host/descriptors.h"
#include "platform/host/remarks.h"
#include "platform/host/request.h"
#include "platform/host/state.h"

namespace bec::platform {
namespace {

using machine::clock::ticks_per_second;

constexpr uint64_t nanoseconds = 1'000'000'000;  // In a second.
constexpr uint64_t microseconds = 1'000'000;
constexpr uint64_t clock_ticks = 100;

uint64_t wall_time(machine::Hart& hart) { return machine::clock::now(hart); }

/// The first timer runs in real time. The other two count only the steps, and not the time spent asleep.
uint64_t time_of_timer(machine::Hart& hart, unsigned timer) {
  return timer == 0 ? wall_time(hart) : hart.step();
}

class TimeCalls {
 public:
  explicit TimeCalls(const Request& request)
      : request_(request), argument_(request.argument), hart_(request.hart), word_size_(request.word_size) {}

  Answer answer() {
    using enum Call;
    switch (request_.call) {
      case ClockGettime: return tell_clock(word_size_);
      case ClockGettime64: return tell_clock(8);
      case ClockGetres: return tell_resolution(word_size_);
      case ClockGetres64: return tell_resolution(8);
      case Gettimeofday: return tell_time_of_day();
      case Getrusage: return tell_usage();
      case Times: return tell_clock_ticks();
      case Nanosleep: return sleep(argument_(0), word_size_, false);
      case ClockNanosleep: return sleep(argument_(2), word_size_, (argument_(1) & 1) != 0);
      case ClockNanosleep64: return sleep(argument_(2), 8, (argument_(1) & 1) != 0);
      case Ppoll: return poll(word_size_);
      case Ppoll64: return poll(8);
      case Pselect: return select(word_size_);
      case Pselect64: return select(8);
      case Getitimer: return argument_(0) < state::timer_count ? tell_timer(argument_(1)) : failure::invalid;
      case Setitimer: return argument_(0) < state::timer_count ? set_timer() : failure::invalid;
      default: return std::nullopt;
    }
  }

 private:
  /// Stores seconds and their fraction, of which `units` make a second.
  int64_t put_time(uint64_t address, unsigned size, uint64_t ticks, uint64_t units) {
    return request_.put(address, size,
                        {ticks / ticks_per_second, ticks % ticks_per_second * units / ticks_per_second});
  }

  /// The reverse. Returns 0 or a failure.
  int64_t load_time(uint64_t address, unsigned size, uint64_t units, uint64_t& ticks) {
    const std::optional<uint64_t> seconds = hart_.load(address, size);
    const std::optional<uint64_t> fraction = hart_.load(address + size, std::min(size, word_size_));
    if (!seconds || !fraction) return failure::bad_address;
    const bool is_negative = *seconds >> (8 * size - 1) != 0;
    if ((is_negative || *fraction >= units) && state::serves_uncommon(hart_)) return failure::invalid;
    ticks = *seconds * ticks_per_second + (units > ticks_per_second ? *fraction / (units / ticks_per_second)
                                                                    : *fraction * (ticks_per_second / units));
    return 0;
  }

  /// The time for which the program has run. It differs from the wall time once the program has slept.
  uint64_t processor_time() {
    return wall_time(hart_) != hart_.step() && state::serves_uncommon(hart_) ? hart_.step()
                                                                             : wall_time(hart_);
  }

  /// Negative numbers name the processor time of a process or a thread.
  bool is_unknown_clock() {
    constexpr int32_t last_clock = 11;
    return request_.integer(0) > last_clock && state::serves_uncommon(hart_);
  }

  int64_t tell_clock(unsigned size) {
    if (is_unknown_clock()) return failure::invalid;
    const int32_t clock = request_.integer(0);
    const bool is_of_processor = clock < 0 || clock == 2 || clock == 3;
    return put_time(argument_(1), size, is_of_processor ? processor_time() : wall_time(hart_), nanoseconds);
  }

  int64_t tell_resolution(unsigned size) {
    if (is_unknown_clock()) return failure::invalid;
    return argument_(1) == 0 ? 0 : put_time(argument_(1), size, 1, nanoseconds);
  }

  int64_t tell_time_of_day() {
    if (argument_(0) == 0 && state::serves_uncommon(hart_)) return 0;
    return put_time(argument_(0), word_size_, wall_time(hart_), microseconds);
  }

  int64_t tell_usage() {
    constexpr size_t fields = 18;
    constexpr int32_t of_children = -1;
    const int64_t cleared = request_.put(argument_(1), word_size_, {}, fields);
    if (cleared != 0 || request_.integer(0) == of_children) return cleared;
    return put_time(argument_(1), word_size_, processor_time(), microseconds);
  }

  int64_t tell_clock_ticks() {
    constexpr uint64_t tick = ticks_per_second / clock_ticks;
    const int64_t stored =
        argument_(0) == 0 ? 0 : request_.put(argument_(0), word_size_, {processor_time() / tick}, 3);
    return stored != 0 ? stored : static_cast<int64_t>(wall_time(hart_) / tick);
  }

  int64_t sleep(uint64_t address, unsigned size, bool is_deadline) {
    uint64_t ticks = 0;
    if (const int64_t failed = load_time(address, size, nanoseconds, ticks)) return failed;
    if (is_deadline) ticks -= std::min(ticks, wall_time(hart_));
    machine::clock::sleep(hart_, ticks);
    return 0;
  }

  /// Files never keep a program waiting, so it sleeps only if it asks about none that is ready.
  int64_t poll(unsigned size) {
    constexpr uint64_t readable = 0x41;
    constexpr uint64_t writable = 0x104;
    constexpr uint64_t not_open = 0x20;
    if (argument_(1) > state::descriptor_count) return failure::unserved;
    Descriptors descriptors(request_.board, hart_);
    int64_t ready = 0;
    for (uint64_t index = 0; index < argument_(1); ++index) {
      const uint64_t entry = argument_(0) + 8 * index;
      const std::optional<uint64_t> fields = hart_.load(entry, 8);
      if (!fields) return failure::bad_address;
      const auto descriptor = static_cast<int32_t>(*fields);
      uint64_t events = descriptor < 0 ? 0 : not_open;
      if (const std::optional<File> file = descriptors.file_of(descriptor)) {
        const bool is_pipe = descriptors.file_system().status_of(*file).type() == FileStatus::pipe;
        events = *fields >> 32 & (is_pipe ? writable : readable | writable);
      }
      if (!hart_.store(entry + 6, 2, events)) return failure::bad_address;
      ready += events != 0 ? 1 : 0;
    }
    if (ready != 0) return ready;
    return argument_(2) != 0 ? sleep(argument_(2), size, false) : failure::unserved;
  }

  /// Only its use as a way to sleep is served. It leaves the time that remains, which is none.
  int64_t select(unsigned size) {
    if (argument_(0) != 0 || argument_(4) == 0) return failure::unserved;
    const int64_t slept = sleep(argument_(4), size, false);
    if (slept == 0) request_.put(argument_(4), size, {}, 2);
    return slept;
  }

  int64_t tell_timer(uint64_t address) {
    const unsigned timer = argument_(0);
    const uint64_t deadline = state::timer_deadlines[timer].get(hart_);
    const uint64_t left = deadline == 0 ? 0 : deadline - std::min(deadline, time_of_timer(hart_, timer));
    const int64_t stored =
        put_time(address, word_size_, state::timer_intervals[timer].get(hart_), microseconds);
    return stored != 0 ? stored : put_time(address + 2 * word_size_, word_size_, left, microseconds);
  }

  int64_t set_timer() {
    const unsigned timer = argument_(0);
    uint64_t interval = 0;
    uint64_t delay = 0;
    if (const uint64_t address = argument_(1); address != 0) {
      if (const int64_t failed = load_time(address, word_size_, microseconds, interval)) return failed;
      if (const int64_t failed = load_time(address + 2 * word_size_, word_size_, microseconds, delay))
        return failed;
    }
    const int64_t told = argument_(2) == 0 ? 0 : tell_timer(argument_(2));
    state::has_set_timer.set(hart_, 1);
    state::timer_intervals[timer].set(hart_, delay == 0 ? 0 : interval);
    state::timer_deadlines[timer].set(hart_, delay == 0 ? 0 : time_of_timer(hart_, timer) + delay);
    return told;
  }

  const Request& request_;
  const std::function<uint64_t(unsigned)>& argument_;
  machine::Hart& hart_;
  unsigned word_size_;
};

}  // namespace

Answer answer_time_call(const Request& request) { return TimeCalls(request).answer(); }

std::optional<unsigned> expired_timer(machine::Hart& hart) {
  constexpr std::array<unsigned, state::timer_count> signals = {14, 26, 27};
  if (state::has_set_timer.get(hart) == 0) return std::nullopt;
  for (unsigned timer = 0; timer < state::timer_count; ++timer) {
    const uint64_t deadline = state::timer_deadlines[timer].get(hart);
    if (deadline == 0) continue;
    const uint64_t now = time_of_timer(hart, timer);
    if (now < deadline) continue;
    if (!ignores_signal(hart, signals[timer])) {
      sight(hart, Sighting::TimerExpiry);
      return signals[timer];
    }
    const uint64_t interval = state::timer_intervals[timer].get(hart);
    state::timer_deadlines[timer].set(hart, interval == 0 ? 0 : now + interval - (now - deadline) % interval);
  }
  return std::nullopt;
}

uint64_t uptime(machine::Hart& hart) { return wall_time(hart) / ticks_per_second; }

}  // namespace bec::platform
