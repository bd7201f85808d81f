#include "report/terminal/progress_bar.h"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>

namespace bec::report {
namespace {

constexpr double long_in_seconds = 60;
constexpr double first_estimate_at = 2;  // In seconds.
constexpr int bar_width = 30;

std::string duration(double seconds) {
  if (seconds < 100) return fmt::format("{:.0f} s", std::ceil(seconds));
  if (seconds < 100 * 60) return fmt::format("{:.0f} min", seconds / 60);
  return seconds < 48 * 3600 ? fmt::format("{:.1f} h", seconds / 3600)
                             : fmt::format("{:.0f} days", seconds / 86400);
}

}  // namespace

ProgressBar::ProgressBar(std::string advice)
    : advice_(std::move(advice)), is_terminal_(isatty(STDERR_FILENO) != 0) {
  next_update_ = is_terminal_ ? 0 : first_estimate_at;
}

void ProgressBar::update(double done) {
  if (done <= 0) started_ = Clock::now();
  const double elapsed = std::chrono::duration<double>(Clock::now() - started_).count();
  if (elapsed < next_update_ || done <= 0) return;
  next_update_ = is_terminal_ ? elapsed + 0.1 : elapsed + std::min(2 * elapsed, 600.0);
  done = std::min(done, 1.0);
  const double left = elapsed * (1 - done) / done;
  if (left > long_in_seconds && elapsed >= first_estimate_at && !advice_.empty()) {
    clear();
    fmt::print(stderr, "This will take about {}. {}\n", duration(left), advice_);
    advice_.clear();
  }
  // The first moments go to compiling and to filling caches, and would make a poor estimate.
  const std::string status =
      fmt::format("{:3.0f}% done{}", 100 * done,
                  elapsed < first_estimate_at ? "" : ", about " + duration(left) + " left");
  if (!is_terminal_) return fmt::print(stderr, "{}\n", status);
  fmt::print(stderr, "\r[{:-<{}}] {}\x1b[K", std::string(static_cast<size_t>(done * bar_width), '#'),
             bar_width, status);
  is_drawn_ = true;
}

void ProgressBar::clear() {
  if (is_drawn_) std::fputs("\r\x1b[K", stderr);
  is_drawn_ = false;
}

}  // namespace bec::report
