#include "results/spans.h"

namespace bec::results {

Spans::Spans(std::vector<Span> spans) {
  std::ranges::sort(spans, {}, &Span::first);
  for (const Span& span : spans) add(span);
}

void Spans::add(Span span) {
  if (spans_.empty() || (span.first > spans_.back().last && span.first - spans_.back().last > 1)) {
    spans_.push_back(span);
  } else {
    spans_.back().last = std::max(spans_.back().last, span.last);
  }
}

uint64_t Spans::count() const { return count_within(0, ~uint64_t{0}); }

uint64_t Spans::count_within(uint64_t first, uint64_t last) const {
  uint64_t sum = 0;
  for_each_within(first, last, [&](uint64_t low, uint64_t high) { sum += high - low + 1; });
  return sum;
}

Spans Spans::united(const Spans& other) const {
  std::vector<Span> all = spans_;
  all.insert(all.end(), other.begin(), other.end());
  return Spans(std::move(all));
}

Spans Spans::intersected(const Spans& other) const {
  Spans common;
  for (const Span& span : spans_)
    other.for_each_within(span.first, span.last,
                          [&](uint64_t low, uint64_t high) { common.add({low, high}); });
  return common;
}

Spans Spans::without(const Spans& other) const {
  Spans gaps;
  uint64_t next = 0;
  for (const Span& span : other) {
    if (span.first != 0) gaps.add({next, span.first - 1});
    next = span.last + 1;
  }
  if (next != 0 || other.is_empty()) gaps.add({next, ~uint64_t{0}});
  return intersected(gaps);
}

}  // namespace bec::results
