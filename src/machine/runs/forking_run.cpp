#include "machine/runs/forking_run.h"

namespace bec::machine {
namespace {

constexpr size_t most_kept_lines = 48;
constexpr uint64_t patience = 100;  // In steps.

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
    : fault_free_(fault_free), run_(target), base_(target.map.storage_size()) {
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
  kept_lines_ = 0;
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
  kept_lines_ = std::min(most_kept_lines, memory.dirty_lines().size());
  memory.forget_dirty_lines(kept_lines_);
}

void ForkingRun::run_to_end() {
  if (!fast_) return;
  const Cutoff* cutoff = run_.core().cutoff;
  const uint64_t overdue = std::max(run_.retired(), cutoff != nullptr ? cutoff->step : fault_free_.steps());
  for (uint64_t pause = patience; runaways_; pause *= 3) {
    if (fast_->advance_to(overdue + pause) != FastRun::Stop::Limit || runaways_->try_to_end()) return;
  }
  fast_->advance_to(~uint64_t{0});
}

RunResult ForkingRun::fork(const Fault& fault) {
  commit();
  Core& core = run_.core();
  // The calls only tell whether a run leaves the control-flow graph, which no plan of pairs asks.
  run_.call_stack().assign({});
  const Core before = core;
  const uint64_t compiled_before = fast_ ? fast_->compiled_steps() : 0;
  run_.inject(fault);
  run_to_end();
  const RunResult result = run_.finish();
  statistics_.lane_slots = statistics_.lane_steps += core.step - before.step;
  statistics_.scalar_steps += fast_ ? fast_->compiled_steps() - compiled_before : 0;

  const CallStack::Pointers calls = core.calls;
  core = before;
  core.calls = calls;
  Memory& memory = run_.memory();
  for (const uint32_t line : memory.dirty_lines()) copy_line(memory, base_, line);
  kept_lines_ = std::min(most_kept_lines, memory.dirty_lines().size());
  memory.forget_dirty_lines(kept_lines_);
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
