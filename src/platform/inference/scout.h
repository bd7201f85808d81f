#pragma once

#include <optional>

#include "machine/scalar/fast_run.h"
#include "platform/board/board.h"
#include "platform/verdict/handler_tracker.h"

namespace bec::platform {

/// Lets a long fault-free run go at the speed of compiled code. Watching for endless loops needs every step,
/// so a copy goes ahead unwatched. If that comes to an end, or to a final loop, nothing before can be
/// endless, and the run itself need be seen only where it is out of the ordinary.
class Scout {
 public:
  /// Without `finds_loops`, a loop is no end.
  Scout(machine::Interpreter& run, const Board& board, bool finds_loops)
      : run_(run), board_(board), finds_loops_(finds_loops) {}

  /// To be called between steps. Returns whether it has taken some, after which the run's trace has no
  /// meaning.
  bool hurry(HandlerTracker& handlers) {
    if (run_.retired() == next_trip_) go_ahead();
    return run_.retired() < clear_until_ && handlers.innermost() == nullptr && take_ordinary_steps(handlers);
  }

  /// The run is not caught in a loop before this step.
  uint64_t clear_until() const { return clear_until_; }

 private:
  void go_ahead();
  bool is_in_final_loop();
  bool take_ordinary_steps(HandlerTracker& handlers);

  machine::Interpreter& run_;
  const Board& board_;
  bool finds_loops_;
  uint64_t next_trip_ = uint64_t{1} << 14;
  uint64_t clear_until_ = 0;
  std::optional<machine::Interpreter> copy_;
  std::optional<machine::FastRun> fast_copy_;
  std::optional<machine::FastRun> fast_run_;
};

}  // namespace bec::platform
