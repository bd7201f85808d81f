#include "platform/inference/scout.h"

#include "machine/simd_targets.h"
#include "platform/inference/endless_loop.h"

namespace bec::platform {
namespace {

using machine::FastRun;

/// The last steps are always watched, since they tell how the run ends.
constexpr uint64_t watched_before_end = 1024;
constexpr uint64_t longest_stretch = uint64_t{1} << 18;
constexpr unsigned steps_to_find_loop = 100;

}  // namespace

// A trip may take about as long as the watched run has so far, so an endless program is still told soon.
void Scout::go_ahead() {
  const bool compiles = machine::obstacle_to_generated_code().empty();
  if (!copy_) {
    copy_.emplace(run_.target());
    copy_->restore(run_.save());
    fast_copy_.emplace(*copy_, FastRun::Options{.hashes_trace = false});
  }
  const uint64_t last_step = (compiles ? 1024 : 16) * next_trip_;
  uint64_t reference_steps = next_trip_ / 2;
  next_trip_ *= 2;
  const auto clear = [&](uint64_t step) {
    clear_until_ = step - std::min(step, watched_before_end);
    next_trip_ = 0;
  };
  while (copy_->retired() < last_step && reference_steps != 0) {
    const uint64_t began = copy_->retired();
    const uint64_t stretch_end = began + std::min(began / 8, longest_stretch);
    for (; reference_steps != 0 && fast_copy_->take_ordinary_steps(stretch_end) == FastRun::Stop::Reference;
         --reference_steps)
      copy_->advance();
    if (!copy_->outcome() && is_in_final_loop()) return clear(began);
    if (copy_->outcome()) return clear(copy_->outcome() == machine::Outcome::Hang ? 0 : copy_->retired());
  }
}

bool Scout::is_in_final_loop() {
  if (!finds_loops_ || !copy_) return false;
  LoopWatch loops(*copy_, board_);
  for (unsigned steps = 0; steps < steps_to_find_loop && copy_->advance() && !copy_->outcome(); ++steps) {
    if (loops.sees_repeat()) return true;
  }
  return false;
}

bool Scout::take_ordinary_steps(HandlerTracker& handlers) {
  if (!fast_run_) fast_run_.emplace(run_, FastRun::Options{.hashes_trace = false});
  const uint64_t before = run_.retired();
  // Among ordinary steps, only a return to another place leaves the graph.
  bool& left_graph = run_.core().left_graph;
  const bool had_left = std::exchange(left_graph, false);
  fast_run_->take_ordinary_steps(clear_until_);
  if (run_.retired() != before) handlers.catch_up(run_, left_graph);
  left_graph |= had_left;
  return run_.retired() != before;
}

}  // namespace bec::platform
