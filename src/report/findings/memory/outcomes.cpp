#include "report/findings/memory/outcomes.h"

#include <absl/strings/str_split.h>

#include <set>

#include "campaign/models/models.h"
#include "support/error.h"
#include "support/text.h"

namespace bec::report {
namespace {

using results::Span;

std::set<uint64_t> region_starts(const results::Header& header) {
  std::set<uint64_t> starts;
  const std::string map = header.setting("memory");
  const std::vector<std::string> regions = absl::StrSplit(map, ' ');
  for (const std::string& region : regions) {
    if (const auto address = parse_number(region.substr(0, region.find(':')))) starts.insert(*address);
  }
  return starts;
}

}  // namespace

MemoryOutcomes::MemoryOutcomes(const results::Store& store, const results::Summary& summary)
    : is_whole_(summary.is_complete() && !summary.header.sample) {
  const campaign::FaultShape shape = campaign::shape_of(summary.header.model);
  const auto faults_with_room = [&](uint64_t bytes) {
    return shape.positions(bits::low_mask(8 * bytes)) & 0xff;
  };
  // No fault reaches out of the chosen bytes or out of a region, so the last bytes of each may have fewer.
  const auto add_ranges = [&](Span bytes, const results::Spans& steps) {
    for (uint64_t room = 1; room < 8 && faults_with_room(room) != faults_with_room(8); ++room) {
      ranges_.push_back({{bytes.last, bytes.last}, faults_with_room(room), &steps});
      if (bytes.last-- == bytes.first) return;
    }
    ranges_.push_back({bytes, faults_with_room(8), &steps});
  };
  const std::set<uint64_t> starts = region_starts(summary.header);
  for (const results::Part& part :
       is_whole_ ? std::span(summary.header.parts) : std::span<const results::Part>()) {
    for (Span bytes : part.locations) {
      for (auto start = starts.upper_bound(bytes.first); start != starts.end() && *start <= bytes.last;
           ++start)
        add_ranges({std::exchange(bytes.first, *start), *start - 1}, part.steps);
      add_ranges(bytes, part.steps);
    }
  }

  store.for_each_interval([&](const results::Interval& interval) {
    if (interval.first > interval.last ||
        interval.last >= std::min(summary.header.steps, machine::largest_budget) || interval.known() > 0xff)
      throw InputError("{} is damaged: a row for the byte {:#x} has impossible numbers", store.path(),
                       interval.location);
    if (is_whole_ && interval.known() == interval.bits[0]) return;
    if (bytes_.empty() || bytes_.back().address != interval.location)
      bytes_.push_back({interval.location, rows_.size()});
    rows_.push_back({static_cast<uint32_t>(interval.first), static_cast<uint32_t>(interval.last)});
    std::ranges::copy(interval.bits, rows_.back().bits.begin());
    bytes_.back().end_row = rows_.size();
  });
}

void MemoryOutcomes::for_each_range(Span bytes, Span steps,
                                    const std::function<void(Span, uint64_t)>& visit) const {
  for (const Range& range : ranges_) {
    const Span shared = {std::max(bytes.first, range.bytes.first), std::min(bytes.last, range.bytes.last)};
    if (shared.first > shared.last) continue;
    const uint64_t faults = std::popcount(range.faults) * range.steps->count_within(steps.first, steps.last);
    if (faults != 0) visit(shared, faults);
  }
}

void MemoryOutcomes::for_each_row(Span bytes, Span steps,
                                  const std::function<void(const results::Interval&)>& visit) {
  for (auto byte = std::ranges::lower_bound(bytes_, bytes.first, {}, &Byte::address);
       byte != bytes_.end() && byte->address <= bytes.last; ++byte) {
    for (; byte->next_row < byte->end_row && rows_[byte->next_row].first <= steps.last; ++byte->next_row) {
      const Row& row = rows_[byte->next_row];
      results::Interval interval{byte->address, std::max<uint64_t>(row.first, steps.first),
                                 std::min<uint64_t>(row.last, steps.last)};
      std::ranges::copy(row.bits, interval.bits.begin());
      visit(interval);
      if (row.last > steps.last) break;
    }
  }
}

results::Tally MemoryOutcomes::beyond_range(const results::Interval& row) const {
  results::Tally of_step = row.tally();
  if (is_whole_) of_step[results::Outcome::Benign] -= of_step.total();
  results::Tally all;
  all.add(of_step, row.last - row.first + 1);
  return all;
}

std::pair<uint64_t, uint64_t> MemoryOutcomes::faults_from(uint64_t address, uint64_t step) const {
  uint64_t next = ~uint64_t{0};
  for (const Range& range : ranges_) {
    if (address - range.bytes.first >= range.bytes.count()) continue;
    const auto steps = std::ranges::lower_bound(*range.steps, step, {}, &Span::last);
    if (steps == range.steps->end()) continue;
    if (steps->first <= step) return {range.faults, steps->last + 1};
    next = std::min(next, steps->first);
  }
  return {0, next};
}

}  // namespace bec::report
