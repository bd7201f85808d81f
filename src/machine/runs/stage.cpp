#include "machine/runs/stage.h"

#if defined(__SSE2__)
#include <emmintrin.h>
#endif

#include "bits/word.h"
#include "machine/translation/translation.h"

namespace bec::machine {
namespace {

constexpr uint64_t far_off = TranslatedStep::far_off;
constexpr size_t words_per_line = Memory::line_size / 4;

/// By bit, the words of four bytes in which two lines differ.
uint32_t differing_words(const void* left, const void* right) {
#if defined(__SSE2__)
  const auto equal = [&](int part) {
    return _mm_cmpeq_epi32(_mm_loadu_si128(static_cast<const __m128i*>(left) + part),
                           _mm_loadu_si128(static_cast<const __m128i*>(right) + part));
  };
  return _mm_movemask_epi8(
             _mm_packs_epi16(_mm_packs_epi32(equal(0), equal(1)), _mm_packs_epi32(equal(2), equal(3)))) ^
         0xffff;
#else
  uint32_t differing = 0;
  for (size_t word = 0; word < words_per_line; ++word)
    differing |= uint32_t{std::memcmp(static_cast<const uint8_t*>(left) + 4 * word,
                                      static_cast<const uint8_t*>(right) + 4 * word, 4) != 0}
                 << word;
  return differing;
#endif
}

uint32_t word_at(const uint8_t* bytes) {
  uint32_t word = 0;
  std::memcpy(&word, bytes, sizeof word);
  return word;
}

}  // namespace

Stage::Stage(const Target& target, const FaultFreeRun& fault_free, const Checkpoints& checkpoints,
             const FastRun::Options& options)
    : checkpoints_(checkpoints),
      run_(target),
      fast_(run_, options),
      patience_(options.is_eager ? 1 : 100),
      base_(target.map.storage_size()),
      anchor_(target.start) {
  if (!options.hashes_trace) run_.leave_output_unhashed();
  if (!options.hashes_trace && !fault_free.handles_exceptions())
    runaways_.emplace(run_, fast_, checkpoints.loops());
  for (Window number = 1; number < checkpoints.end(); ++number) fast_.add_breakpoint(checkpoints[number].pc);
  for (TranslatedStep& step : fast_.translation().steps()) breakpoints_.push_back(&step);
  passes_at_anchor_.resize(breakpoints_.size());

  // One run shows where each access and transfer goes, so the first code that is compiled is nearly the last.
  fast_.advance_to(fault_free.steps());
  for (const auto& [pc, count] : fault_free.executions()) fast_.translation().at(pc).executions = count;
  fast_.compile();
  restore(target.start);
}

void Stage::restore(const State& state) {
  for (const uint32_t line : base_.dirty_lines()) run_.memory().touch(line);
  run_.restore(state);
  base_.restore(state.memory);
  drop_goal();
  note(origin_);
}

void Stage::start_at(const State& state) {
  if (state.step < anchor_.step) {
    anchor_ = run_.target().start;
    std::ranges::fill(passes_at_anchor_, 0);
  }
  restore(anchor_);
  passes_ = passes_at_anchor_;
  advance_origin(state.step);
  anchor_ = state;
  passes_at_anchor_ = passes_;
}

void Stage::enter(const Point& point) {
  Core& core = run_.core();
  for (unsigned reg = 0; reg < fast_registers; reg += 8)
    std::memcpy(&core.registers[reg], &point.core.registers[reg], 64);
  core.pc = point.core.pc;
  core.step = point.core.step;
  core.trace = point.core.trace;
  core.outcome.reset();
  core.cutoff = nullptr;
  core.has_pending_fault = false;
  core.skips = 0;
  run_.call_stack().assign(point.calls);
}

void Stage::note(Point& point) {
  point.core = run_.core();
  point.calls.assign(run_.calls().begin(), run_.calls().end());
}

void Stage::drop_goal() {
  aimed_at_.reset();
  goal_lines_.clear();
  run_.memory().forget_dirty_lines(0);
}

void Stage::advance_origin(uint64_t step) {
  if (step == origin_.core.step) return;
  if (step >= goal_.core.step) drop_goal();
  enter(origin_);
  if (step - origin_.core.step <= 2 + breakpoints_.size() / 16) {
    while (run_.retired() < step) {
      if (const TranslatedStep& next = fast_.translation().at(run_.core().pc); next.is_breakpoint)
        ++passes_[next.number];
      fast_.advance_to(run_.retired() + 1);
    }
  } else {
    for (TranslatedStep* breakpoint : breakpoints_) breakpoint->countdown = far_off;
    fast_.advance_to(step);
    for (const TranslatedStep* breakpoint : breakpoints_)
      passes_[breakpoint->number] += far_off - breakpoint->countdown;
  }
  note(origin_);
  Memory& memory = run_.memory();
  for (const uint32_t line : memory.dirty_lines()) {
    base_.touch(line);
    std::memcpy(base_.data() + size_t{line} * Memory::line_size,
                memory.data() + size_t{line} * Memory::line_size, Memory::line_size);
  }
  memory.forget_dirty_lines(goal_lines_.size());
}

void Stage::aim(Window from, unsigned level) {
  if (aimed_at_ == std::pair(from, level)) return;
  drop_goal();
  aimed_at_ = {from, level};
  goal_number_ = checkpoints_.next(from, level);
  watches_.clear();
  for (Window latest = from; checkpoints_.next(from, level) != checkpoints_.end(); ++level) {
    const Window number = checkpoints_.next(from, level);
    if (std::exchange(latest, number) != number) {
      const Checkpoint& checkpoint = checkpoints_[number];
      TranslatedStep& step = fast_.translation().at(checkpoint.pc);
      watches_.push_back({&step, step.number, level, level, checkpoint.passes});
      step.countdown = far_off;
    }
    watches_.back().level = level;
  }

  enter(origin_);
  fast_.advance_to(checkpoints_[goal_number_].step);
  note(goal_);
  for (Watch& watch : watches_)
    watch.passes_at_goal = passes_[watch.number] + far_off - watch.step->countdown;
  // These lines stay dirty throughout the stage, which saves each run from announcing them again.
  const Memory& memory = run_.memory();
  for (const uint32_t line : memory.dirty_lines())
    std::memcpy(goal_lines_.emplace_back().data(), memory.data() + size_t{line} * Memory::line_size,
                Memory::line_size);
  revert();
}

Interpreter& Stage::resume(const SuspendedRun& run) {
  enter(origin_);
  Core& core = run_.core();
  core.pc = run.pc;
  core.step += run.lag;
  core.trace += run.trace_lead;
  core.output_differs = run.output_differs;
  core.left_graph = run.left_graph;
  core.cutoff = run.cutoff;
  const uint64_t* change = run.data;
  bits::for_each_bit(run.changed_registers, [&](unsigned reg) { core.registers[reg] ^= *change++; });
  Memory& memory = run_.memory();
  uint8_t* bytes = memory.data();
  for (const uint64_t packed : run.words()) {
    const WordDifference word = WordDifference::from(packed);
    memory.touch(word.offset / Memory::line_size);
    Memory::copy_value(bytes + word.offset, 4, word_at(bytes + word.offset) ^ word.bits);
  }
  if (run.has_own_calls) run_.call_stack().assign(run.calls());
  return run_;
}

bool Stage::advance(const SuspendedRun& run) {
  Passes& due = passes_due_;
  Passes& made = passes_made_;
  for (size_t index = 0; const Watch& watch : watches_) {
    const auto usual = static_cast<int64_t>(watch.passes - passes_[watch.number]);
    due[index++] = std::max<int64_t>(0, usual - run.extra_passes[watch.level]);
  }
  for (size_t index = 0; const Watch& watch : watches_)
    watch.step->countdown = std::min(watch.step->countdown, due[index++]);
  for (size_t index = 0; const Watch& watch : watches_) made[index++] = watch.step->countdown;
  const FastRun::Stop stop = run_on(goal_.core.step + run.lag);
  for (size_t index = 0; const Watch& watch : watches_) made[index++] -= watch.step->countdown;
  for (const Watch& watch : watches_) watch.step->countdown = far_off;
  return stop == FastRun::Stop::Breakpoint;
}

FastRun::Stop Stage::run_on(uint64_t overdue) {
  if (!runaways_) return fast_.advance_to(~uint64_t{0});
  for (uint64_t pause = patience_;; pause *= 3) {
    const FastRun::Stop stop = fast_.advance_to(overdue + pause);
    if (stop != FastRun::Stop::Limit) return stop;
    if (runaways_->try_to_end()) {
      return FastRun::Stop::Outcome;
    }
  }
}

unsigned Stage::count_passes(SuspendedRun& run) const {
  const Passes& due = passes_due_;
  const Passes& made = passes_made_;
  const auto earlier = std::exchange(run.extra_passes, {});
  std::optional<unsigned> reached;
  for (size_t index = 0; const Watch& watch : watches_) {
    if (!reached && watch.step->pc == run.pc && made[index] == due[index])
      reached = index == 0 ? 0 : watch.lowest_level;
    const auto extra = static_cast<int64_t>(made[index] - (watch.passes_at_goal - passes_[watch.number]));
    const auto passes = static_cast<int32_t>(index++ == 0 ? 0 : earlier[watch.level] + extra);
    for (unsigned level = watch.lowest_level; passes != 0 && level <= watch.level; ++level)
      run.extra_passes[level] = passes;
  }
  return reached.value_or(0);
}

void Stage::suspend(SuspendedRun& run) {
  const Core& core = run_.core();
  const Memory& memory = run_.memory();
  const std::span<const uint32_t> lines = memory.dirty_lines();
  const std::span<const uint64_t> calls = run_.calls();
  const size_t most = fast_registers + lines.size() * words_per_line + calls.size() + 1;
  if (data_.size() < most) data_.resize(2 * most);
  run.pc = core.pc;
  run.lag = static_cast<int64_t>(core.step - goal_.core.step);
  run.trace_lead = core.trace - goal_.core.trace;
  run.output_differs = core.output_differs;
  run.left_graph = core.left_graph;

  uint64_t* out = run.data = data_.data();
  uint64_t halves = 0;
  for (unsigned reg = 0; reg < fast_registers; reg += 8)
    halves |= uint64_t{differing_words(&core.registers[reg], &goal_.core.registers[reg])} << 2 * reg;
  uint32_t changed = 0;
  bits::for_each_bit((halves | halves >> 1) & 0x5555555555555555, [&](unsigned half) {
    changed |= 1U << half / 2;
    *out++ = core.registers[half / 2] ^ goal_.core.registers[half / 2];
  });
  run.changed_registers = changed;
  run.register_count = static_cast<uint8_t>(out - run.data);

  const uint64_t* first_word = out;
  const uint8_t* bytes = memory.data();
  const size_t changing = goal_lines_.size();
  for (size_t index = 0; index < lines.size(); ++index) {
    const Offset offset = lines[index] * Memory::line_size;
    const uint8_t* actual = bytes + offset;
    const uint8_t* expected = index < changing ? goal_lines_[index].data() : base_.data() + offset;
    bits::for_each_bit(differing_words(actual, expected), [&](size_t word) {
      *out++ = WordDifference{static_cast<Offset>(offset + 4 * word),
                              word_at(actual + 4 * word) ^ word_at(expected + 4 * word)}
                   .packed();
    });
  }
  run.word_count = static_cast<uint32_t>(out - first_word);

  // The calls only tell whether it leaves the graph.
  run.has_own_calls =
      !core.left_graph &&
      !std::ranges::equal(calls, goal_.calls, [](uint64_t left, uint64_t right) { return left == right; });
  run.call_count = run.has_own_calls ? static_cast<uint32_t>(calls.size()) : 0;
  if (run.has_own_calls) std::ranges::copy(calls, out);
}

void Stage::revert() {
  Memory& memory = run_.memory();
  uint8_t* bytes = memory.data();
  const uint8_t* base = base_.data();
  for (const uint32_t line : memory.dirty_lines()) {
    memory.touch(line);
    std::memcpy(bytes + size_t{line} * Memory::line_size, base + size_t{line} * Memory::line_size,
                Memory::line_size);
  }
  memory.forget_dirty_lines(goal_lines_.size());
}

}  // namespace bec::machine
