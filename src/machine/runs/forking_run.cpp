#include "machine/runs/forking_run.h"

namespace bec::machine {
namespace {

/// So many lines stay dirty, since generated code can write only to those.
constexpr size_t most_kept_lines = 48;
// These were chosen by measurement, and none affects a result. The first four are in steps.
constexpr uint64_t patience = 100;
constexpr uint64_t nearest_goal = 128;
constexpr uint64_t farthest_goal = 256;
constexpr uint64_t cost_of_stopping = 300;
constexpr int64_t most_credit = 100'000;

void copy_line(Memory& to, const Memory& from, uint32_t line) {
  to.touch(line);
  const size_t offset = size_t{line} * Memory::line_size;
  std::memcpy(to.data() + offset, from.data() + offset, Memory::line_size);
}

void append(std::string& text, const void* bytes, size_t size) {
  text.append(static_cast<const char*>(bytes), size);
}

}  // namespace

ForkingRun::ForkingRun(const Target& target, const FaultFreeRun& fault_free, const LoopNest& loops,
                       const EngineOptions& options)
    : fault_free_(fault_free), is_eager_(options.is_eager), run_(target), base_(target.map.storage_size()) {
  if (!options.reference) {
    run_.leave_output_unhashed();
    fast_.emplace(run_, FastRun::Options{.hashes_trace = false,
                                         .compiles = code_kind(options.simd) != CodeKind::Interpreted,
                                         .is_eager = options.is_eager});
    if (!fault_free.handles_exceptions()) runaways_.emplace(run_, *fast_, loops);
  }
  restart(target.start);
}

void ForkingRun::restart(const State& state) {
  for (const uint32_t line : base_.dirty_lines()) run_.memory().touch(line);
  run_.restore(state);
  run_.core().left_graph = true;
  base_.restore(origin_ = state.memory);
  goal_due_ = 0;
  is_committed_ = true;
}

State ForkingRun::save() {
  for (const uint32_t line : base_.dirty_lines()) run_.memory().touch(line);
  State state = run_.save();
  state.calls.clear();
  restart(state);
  return state;
}

void ForkingRun::inject(const Fault& fault) {
  goal_due_ = 0;
  is_committed_ = false;
  run_.inject(fault);
}

bool ForkingRun::advance_to(uint64_t step) {
  if (run_.retired() < step) {
    is_committed_ = false;
    fast_ ? void(fast_->advance_to(step)) : run_.advance_to(step);
  }
  return !run_.outcome();
}

bool ForkingRun::advance(StorageObserver* observer) {
  is_committed_ = false;
  run_.observe(observer);
  const bool has_stepped = run_.advance();
  run_.observe(nullptr);
  return has_stepped;
}

RunResult ForkingRun::finish() {
  advance_to(~uint64_t{0});
  RunResult result = run_.finish();
  return {result.outcome, true, result.ending};
}

void ForkingRun::commit() {
  if (std::exchange(is_committed_, true)) return;
  Memory& memory = run_.memory();
  for (const uint32_t line : memory.dirty_lines()) copy_line(base_, memory, line);
  memory.forget_dirty_lines(std::min(most_kept_lines, memory.dirty_lines().size()));
}

uint64_t ForkingRun::usual_end() {
  const Cutoff* cutoff = run_.core().cutoff;
  return cutoff != nullptr ? cutoff->step : fault_free_.steps();
}

void ForkingRun::run_to_end() {
  if (!fast_) return;
  const uint64_t overdue = std::max(run_.retired(), usual_end());
  for (uint64_t pause = patience; runaways_; pause *= 3) {
    if (fast_->advance_to(overdue + pause) != FastRun::Stop::Limit || runaways_->try_to_end()) return;
  }
  fast_->advance_to(~uint64_t{0});
}

ForkingRun::Mark ForkingRun::Mark::of(const Core& core) {
  Mark mark{.pc = core.pc, .step = core.step, .skips = core.skips, .output_differs = core.output_differs};
  std::copy_n(core.registers.begin(), fast_registers, mark.registers.begin());
  return mark;
}

void ForkingRun::go_back(const Mark& mark) {
  Core& core = run_.core();
  std::ranges::copy(mark.registers, core.registers.begin());
  core.pc = mark.pc;
  core.step = mark.step;
  core.skips = mark.skips;
  core.output_differs = mark.output_differs;
  core.has_pending_fault = false;
  core.outcome.reset();
  // The calls only tell whether a run leaves the control-flow graph, which no plan of pairs asks.
  run_.call_stack().assign({});
  Memory& memory = run_.memory();
  uint8_t* const bytes = memory.data();
  const uint8_t* const base = base_.data();
  for (const uint32_t line : memory.dirty_lines()) {
    memory.touch(line);
    std::memcpy(bytes + size_t{line} * Memory::line_size, base + size_t{line} * Memory::line_size,
                Memory::line_size);
  }
  memory.forget_dirty_lines(std::min(most_kept_lines, memory.dirty_lines().size()));
}

void ForkingRun::look_ahead(const Mark& here) {
  goal_due_ = here.step + farthest_goal - nearest_goal;
  goal_.reset();
  goal_lines_.clear();
  if (fast_->advance_to(here.step + farthest_goal) == FastRun::Stop::Limit) {
    goal_ = Mark::of(run_.core());
    const Memory& memory = run_.memory();
    for (const uint32_t line : memory.dirty_lines()) {
      std::memcpy(goal_lines_.emplace_back(line, Line()).second.data(),
                  memory.data() + size_t{line} * Memory::line_size, Memory::line_size);
    }
  }
  go_back(here);
}

bool ForkingRun::is_at_goal() {
  const Core& core = run_.core();
  if (core.pc != goal_->pc || core.skips != goal_->skips || core.output_differs != goal_->output_differs ||
      std::memcmp(core.registers.data(), goal_->registers.data(), sizeof goal_->registers) != 0)
    return false;
  const Memory& memory = run_.memory();
  const auto has = [&](uint32_t line, const uint8_t* wanted) {
    return std::memcmp(memory.data() + size_t{line} * Memory::line_size, wanted, Memory::line_size) == 0;
  };
  if (!std::ranges::all_of(goal_lines_,
                           [&](const auto& line) { return has(line.first, line.second.data()); }))
    return false;
  for (size_t index = 0; const uint32_t line : memory.dirty_lines()) {
    // The lines that stay dirty have the same places in both lists.
    const size_t place = index++;
    if (place < goal_lines_.size() && goal_lines_[place].first == line) continue;
    if (!has(line, base_.data() + size_t{line} * Memory::line_size) &&
        std::ranges::find(goal_lines_, line, &std::pair<uint32_t, Line>::first) == goal_lines_.end())
      return false;
  }
  return true;
}

RunResult ForkingRun::fork(const Fault& fault, const std::optional<RunResult>& own_result) {
  commit();
  const Mark here = Mark::of(run_.core());
  const bool compares = own_result && fast_ && (is_eager_ || ++credit_ > 0);
  if (compares && here.step >= goal_due_) look_ahead(here);
  const uint64_t compiled_before = fast_ ? fast_->compiled_steps() : 0;
  run_.inject(fault);
  bool has_come_back = false;
  if (compares && goal_ && fast_->advance_to(goal_->step) == FastRun::Stop::Limit) {
    has_come_back = is_at_goal();
    const uint64_t saved =
        has_come_back ? cost_of_stopping + std::max(goal_->step, usual_end()) - goal_->step : 0;
    credit_ = std::min(most_credit, credit_ + static_cast<int64_t>(saved - cost_of_stopping) / 8);
  }
  if (!has_come_back) run_to_end();
  const RunResult result = has_come_back ? *own_result : run_.finish();
  statistics_.lane_slots = statistics_.lane_steps += run_.retired() - here.step;
  statistics_.scalar_steps += fast_ ? fast_->compiled_steps() - compiled_before : 0;
  go_back(here);
  return {result.outcome, true, result.ending};
}

void ForkingRun::describe_state(std::string& text) {
  commit();
  const Core& core = run_.core();
  const std::array<uint64_t, 5> head = {core.step, core.pc, core.skips, core.output_differs ? 1U : 0U,
                                        core.cutoff != nullptr ? core.cutoff->arrival : 0};
  text.clear();
  append(text, head.data(), sizeof head);
  append(text, core.registers.data(), fast_registers * sizeof(uint64_t));
  lines_.assign(base_.dirty_lines().begin(), base_.dirty_lines().end());
  std::ranges::sort(lines_);
  static constexpr Memory::Page zeros{};
  for (const uint32_t line : lines_) {
    const size_t offset = size_t{line} * Memory::line_size;
    const auto page = origin_->find(static_cast<uint32_t>(offset / Memory::page_size));
    const uint8_t* original =
        (page != origin_->end() ? *page->second : zeros).data() + offset % Memory::page_size;
    if (std::memcmp(base_.data() + offset, original, Memory::line_size) == 0) continue;
    append(text, &line, sizeof line);
    append(text, base_.data() + offset, Memory::line_size);
  }
}

}  // namespace bec::machine
