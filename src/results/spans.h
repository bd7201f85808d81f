#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

namespace bec::results {

struct Span {
  uint64_t first = 0;
  uint64_t last = 0;

  uint64_t count() const { return last - first + 1; }
  bool operator==(const Span&) const = default;
};

/// A set of steps or of locations, as rising spans that neither overlap nor touch.
class Spans {
 public:
  Spans() = default;
  Spans(uint64_t first, uint64_t last) : spans_{{first, last}} {}
  /// They may come in any order, and overlap.
  explicit Spans(std::vector<Span> spans);

  /// It must not begin before the latest.
  void add(Span span);

  auto begin() const { return spans_.begin(); }
  auto end() const { return spans_.end(); }
  bool is_empty() const { return spans_.empty(); }
  uint64_t count() const;
  uint64_t count_within(uint64_t first, uint64_t last) const;
  bool contains(uint64_t number) const { return count_within(number, number) != 0; }

  /// Visits the first and last number of each span, as far as it lies within `first` to `last`.
  template <typename Visit>
  void for_each_within(uint64_t first, uint64_t last, Visit&& visit) const {
    auto span = std::ranges::lower_bound(spans_, first, {}, &Span::last);
    for (; span != spans_.end() && span->first <= last; ++span)
      visit(std::max(first, span->first), std::min(last, span->last));
  }

  Spans united(const Spans& other) const;
  Spans intersected(const Spans& other) const;
  Spans without(const Spans& other) const;

  bool operator==(const Spans&) const = default;

 private:
  std::vector<Span> spans_;
};

}  // namespace bec::results
