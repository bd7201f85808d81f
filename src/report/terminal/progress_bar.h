#pragma once

#include <chrono>
#include <string>

namespace bec::report {

/// Shows on standard error how far work has come and how long it will take: a bar on a terminal, and a line
/// now and then in a log.
class ProgressBar {
 public:
  /// `advice` is given once if the work turns out to be long.
  explicit ProgressBar(std::string advice);
  ~ProgressBar() { clear(); }

  /// `done` is from 0 to 1. The time until a 0 does not count for the estimate.
  void update(double done);
  void clear();

 private:
  using Clock = std::chrono::steady_clock;

  std::string advice_;
  bool is_terminal_;
  bool is_drawn_ = false;
  Clock::time_point started_ = Clock::now();
  double next_update_ = 0;  // In seconds since the start.
};

}  // namespace bec::report
