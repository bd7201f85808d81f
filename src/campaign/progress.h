#pragma once

#include <algorithm>
#include <chrono>
#include <functional>
#include <mutex>

namespace bec::campaign {

/// Adds up the shares of the work that tasks have done. Safe from several threads.
class Progress {
 public:
  using Time = double;  ///< In seconds.
  using Listener = std::function<void(double)>;

  Time begin_task() {
    const std::scoped_lock lock(mutex_);
    const Time began = now();
    ++running_;
    sum_of_beginnings_ += began;
    return began;
  }

  /// Tasks under way count for the time that they have had. Else the first estimate would be too long by as
  /// many times as there are threads.
  void end_task(Time began, double share, const Listener& listener) {
    const std::scoped_lock lock(mutex_);
    const Time ended = now();
    --running_;
    sum_of_beginnings_ -= began;
    time_of_ended_ += ended - began;
    done_ += share;
    if (share == 0 || time_of_ended_ == 0 || !listener) return;
    const Time time_of_running = running_ * ended - sum_of_beginnings_;
    listener(done_ + std::min(done_ * time_of_running / time_of_ended_, running_ * share));
  }

  /// While no task is under way.
  void restart(const Listener& listener) {
    const std::scoped_lock lock(mutex_);
    time_of_ended_ = done_ = 0;
    if (listener) listener(0);
  }

 private:
  Time now() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - origin_).count();
  }

  std::mutex mutex_;
  std::chrono::steady_clock::time_point origin_ = std::chrono::steady_clock::now();
  unsigned running_ = 0;
  Time sum_of_beginnings_ = 0;  // Of the running tasks.
  Time time_of_ended_ = 0;
  double done_ = 0;
};

}  // namespace bec::campaign
