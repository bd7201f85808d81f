#include "protect/matching.h"

#include <algorithm>
#include <tuple>

namespace bec::protect {
namespace {

/// How well one anchor fits another. A sum of these says how well an entry fits a value.
enum Fit : unsigned { None = 0, Weak = 2, OnItsLine = 6, Moved = 10, Exact = 16 };

Fit fit_of_places(const Anchor& wanted, const Anchor& found) {
  // The line table gives an instruction that has no place that of the one before it.
  if (found.place.empty()) return Weak;
  if (wanted.place.empty()) return None;
  const bool same_lines = std::ranges::equal(wanted.place, found.place, {}, &Position::line, &Position::line);
  if (std::ranges::equal(wanted.place, found.place, {}, &Position::column, &Position::column))
    return same_lines ? Exact : Moved;
  return same_lines ? OnItsLine : None;
}

unsigned fit_of(const Anchor& wanted, const Anchor& found) {
  if (wanted.role != found.role) return None;
  // The compiler does not know yet what an instruction with a symbol in it adds.
  const bool is_open = found.operation == operation::unknown && !found.place.empty();
  if (wanted.operation != found.operation && !is_open) {
    // LLVM may still exchange an instruction for another, or merge two.
    return wanted.place == found.place && !wanted.place.empty() ? Weak - 1 : None;
  }
  const bool same_detail = wanted.detail == found.detail;
  if (wanted.operation == operation::argument) return same_detail ? Exact : None;
  const unsigned fit = fit_of_places(wanted, found);
  // The compiler counts all that it does not know as one operation, so its numbers for those are others.
  const bool same_occurrence = found.operation != operation::unknown && wanted.occurrence == found.occurrence;
  return fit == None ? None : fit + (same_detail ? 2 : 0) + (same_occurrence ? 1 : 0);
}

/// It is 0 unless some anchor is found at its columns, or all are found after a fashion and one on its line.
unsigned fit_of(const PlannedValue& entry, const Candidate& candidate) {
  unsigned sum = 0;
  unsigned best = None;
  unsigned worst = Exact;
  for (const Anchor& wanted : entry.anchors) {
    unsigned fit = None;
    for (const Anchor& found : candidate.anchors) fit = std::max(fit, fit_of(wanted, found));
    sum += fit;
    best = std::max(best, fit);
    worst = std::min(worst, fit);
  }
  return best >= Moved || (best >= OnItsLine && worst != None) ? sum : 0;
}

/// Each instruction that makes a value is repeated, so one that the entry does not tell of is an unplanned
/// cost.
size_t count_other_makers(const PlannedValue& entry, const Candidate& candidate) {
  return std::ranges::count_if(candidate.anchors, [&](const Anchor& found) {
    return found.role == Anchor::Role::Makes && !names_maker(entry, found);
  });
}

}  // namespace

bool names_maker(const PlannedValue& entry, const Anchor& maker) {
  return std::ranges::any_of(entry.anchors,
                             [&](const Anchor& wanted) { return fit_of(wanted, maker) != None; });
}

std::vector<std::optional<size_t>> match(std::span<const PlannedValue> entries,
                                         std::span<const Candidate> candidates) {
  struct Pair {
    unsigned fit;
    size_t entry;
    size_t candidate;
    size_t other_makers = 0;
  };
  std::vector<Pair> pairs;
  std::vector<unsigned> best_fit(entries.size());
  for (size_t entry = 0; entry < entries.size(); ++entry) {
    for (size_t candidate = 0; candidate < candidates.size(); ++candidate) {
      const unsigned fit = fit_of(entries[entry], candidates[candidate]);
      best_fit[entry] = std::max(best_fit[entry], fit);
      if (fit != 0 && fit == best_fit[entry]) pairs.push_back({fit, entry, candidate});
    }
  }
  std::erase_if(pairs, [&](const Pair& pair) { return pair.fit != best_fit[pair.entry]; });
  for (Pair& pair : pairs)
    pair.other_makers = count_other_makers(entries[pair.entry], candidates[pair.candidate]);
  std::ranges::stable_sort(pairs, std::greater(), [&](const Pair& pair) {
    return std::tuple(pair.fit, ~pair.other_makers, candidates[pair.candidate].exposure);
  });

  std::vector<std::optional<size_t>> matches(entries.size());
  std::vector<std::optional<size_t>> fewest_others(entries.size());
  std::vector<bool> is_taken(candidates.size());
  for (const Pair& pair : pairs) {
    if (!fewest_others[pair.entry]) fewest_others[pair.entry] = pair.other_makers;
    if (matches[pair.entry] || is_taken[pair.candidate] || pair.other_makers != fewest_others[pair.entry])
      continue;
    matches[pair.entry] = pair.candidate;
    is_taken[pair.candidate] = true;
  }
  // The register allocator may make several values of one, and then several entries name the same.
  for (const Pair& pair : pairs) {
    if (!matches[pair.entry]) matches[pair.entry] = pair.candidate;
  }
  return matches;
}

}  // namespace bec::protect
