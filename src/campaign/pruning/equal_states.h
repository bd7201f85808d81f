#pragma once

#include "campaign/plan.h"
#include "campaign/pruning/columns.h"
#include "machine/trace_hash.h"

namespace bec::campaign {

/// The states of some flips of one site at one operation, and their traces so far, in full.
template <typename Word>
struct FaultyStates {
  static constexpr unsigned most_columns = 6;

  Word flips = 0;
  Word assume_graph = 0;  ///< For these, bits that nothing on the graph reads have been left out.
  uint32_t operation = 0;
  unsigned count = 0;
  uint64_t shape = 0;  ///< What the columns mean. Only states of one shape can be equal.
  std::array<const Column<Word>*, most_columns> columns;

  /// `meaning` is not 0.
  void add(uint8_t meaning, const Column<Word>* column) {
    shape = shape << 8 | meaning;
    columns[count++] = column;
  }
};

/// Joins each flip to one that has been in the same state. Equal states mostly come from faults a few steps
/// apart, so it remembers only the latest.
template <typename Word>
class EqualStates {
 public:
  EqualStates(Plan& plan, const ColumnRing<Word>& columns, size_t operations)
      : plan_(plan), columns_(columns), by_operation_(operations) {}

  void begin_site(SiteId site) {
    site_ = site;
    columns_before_site_ = columns_.made();
  }

  /// For the caller to fill in, before it calls `join`.
  FaultyStates<Word>& begin_states(uint32_t operation) {
    Visit& visit = visits_[++visit_count_ % visit_capacity];
    visit.site = site_;
    visit.previous = std::exchange(by_operation_[operation].latest, visit_count_);
    visit.columns_before = columns_before_site_;
    visit.is_indexed = false;
    visit.states.operation = operation;
    visit.states.count = 0;
    visit.states.shape = 0;
    return visit.states;
  }

  /// Returns the flips whose states are new.
  Word join() {
    const uint32_t number = visit_count_;
    Visit& visit = visits_[number % visit_capacity];
    const FaultyStates<Word>& states = visit.states;

    uint32_t& shapes = by_operation_[states.operation].shapes;
    const uint32_t shape = uint32_t{1} << (states.shape * machine::trace_hash::radix >> 59);
    const bool is_first = (std::exchange(shapes, shapes | shape) & shape) == 0;
    if (states.count == 0) return join_without_columns(number);

    // Most states are the first of their shape, or can equal only those of the same bit. They need no hashes.
    bool needs_index = !are_distinct(states);
    if (is_first && !needs_index) return states.flips;
    for_each_alike(number, [&](const Visit& earlier, uint32_t) {
      if (!share_own_bits(states, earlier.states)) {
        needs_index = true;
        return;
      }
      bits::for_each_bit(equal_by_bit(visit.states, earlier.states),
                         [&](unsigned flip) { join(visit, flip, earlier, flip); });
    });
    if (!needs_index || visit.states.flips == 0) return visit.states.flips;

    for_each_alike(number, [&](Visit& earlier, uint32_t earlier_number) {
      if (!earlier.is_indexed) index<false>(earlier, earlier_number);
    });
    index<true>(visit, number);
    return visit.states.flips;
  }

  /// Completes the joins to flips of the same site, whose classes are final now.
  void end_site() {
    while (waiting_ != 0) finish_join(std::countr_zero(waiting_));
  }

 private:
  static constexpr unsigned flip_width = 6;
  static constexpr unsigned visit_width = 11;
  static constexpr uint32_t visit_capacity = 1U << visit_width;
  static constexpr unsigned index_width = 14;

  struct Visit {
    SiteId site = 0;
    uint32_t previous = 0;  // The number of the visit before it at its operation, or 0.
    uint64_t columns_before = 0;
    bool is_indexed = false;
    FaultyStates<Word> states;  // Only the flips that were new.
  };

  struct Visitors {
    uint32_t latest = 0;  // The number of a visit, or 0.
    uint32_t shapes = 0;  // A bit for the hash of each.
  };

  template <typename Action>
  void for_each_alike(uint32_t number, Action action) {
    const Visit& visit = visits_[number % visit_capacity];
    for (uint32_t other = visit.previous; other != 0 && number - other < visit_capacity;) {
      Visit& earlier = visits_[other % visit_capacity];
      if (!columns_.keeps_all_since(earlier.columns_before)) return;
      if (earlier.states.shape == visit.states.shape && earlier.states.flips != 0) action(earlier, other);
      other = earlier.previous;
    }
  }

  /// All states of such a shape are equal.
  Word join_without_columns(uint32_t number) {
    Visit& visit = visits_[number % visit_capacity];
    const Visit* first = &visit;
    for_each_alike(number, [&](const Visit& earlier, uint32_t) { first = &earlier; });
    const auto leader = static_cast<unsigned>(std::countr_zero(first->states.flips));
    bits::for_each_bit(visit.states.flips, [&](unsigned flip) {
      if (first != &visit || flip != leader) join(visit, flip, *first, leader);
    });
    return visit.states.flips;
  }

  /// Whether the flips are sure to be in different states, since some column has another lowest bit for each.
  static bool are_distinct(const FaultyStates<Word>& states) {
    if (std::has_single_bit(states.flips) || share_own_bits(states, states)) return true;
    return std::ranges::any_of(
        std::span(states.columns).first(states.count), [&](const Column<Word>* column) {
          const Word lowest = union_of<Word>([&](unsigned flip) {
            const Word is_in = Word{0} - Word{(own_bits<Word>[flip] & states.flips) != 0};
            return (*column)[flip] & (Word{0} - (*column)[flip]) & is_in;
          });
          return std::popcount(lowest) == std::popcount(states.flips);
        });
  }

  static bool share_own_bits(const FaultyStates<Word>& a, const FaultyStates<Word>& b) {
    for (unsigned index = 0; index < a.count; ++index) {
      if (a.columns[index] == &own_bits<Word> && b.columns[index] == &own_bits<Word>) return true;
    }
    return false;
  }

  static Word equal_by_bit(const FaultyStates<Word>& a, const FaultyStates<Word>& b) {
    Word equal = a.flips & b.flips;
    for (unsigned index = 0; index < a.count && equal != 0; ++index) {
      const Column<Word>& left = *a.columns[index];
      const Column<Word>& right = *b.columns[index];
      if (&left != &right)
        equal &= flips_where<Word>([&](unsigned flip) { return left[flip] == right[flip]; });
    }
    return equal;
  }

  /// An entry of the index has a flip, its visit's place, and more of the hash. It only names a candidate.
  template <bool joins>
  void index(Visit& visit, uint32_t number) {
    constexpr uint32_t place_mask = (visit_capacity << flip_width) - 1;
    const FaultyStates<Word>& states = visit.states;
    const uint64_t seed = (states.shape + (uint64_t{states.operation} << 40)) * machine::trace_hash::radix;
    visit.is_indexed = true;
    bits::for_each_bit(states.flips, [&](unsigned flip) {
      uint64_t hash = seed;
      for (unsigned column = 0; column < states.count; ++column)
        hash = (std::rotl(hash, 29) + (*states.columns[column])[flip]) * machine::trace_hash::radix;
      hash = (hash ^ hash >> 32) * machine::trace_hash::radix;
      uint32_t& entry = index_[hash >> (64 - index_width)];
      const uint32_t tag = (static_cast<uint32_t>(hash >> 16) & ~place_mask) | (place_mask + 1);
      if (joins && (entry & ~place_mask) == tag) {
        const Visit& earlier = visits_[(entry & place_mask) >> flip_width];
        const unsigned other = entry % (1U << flip_width);
        if (is_equal(visit, flip, earlier, other)) return join(visit, flip, earlier, other);
      }
      entry = tag | number % visit_capacity << flip_width | flip;
    });
  }

  bool is_equal(const Visit& visit, unsigned flip, const Visit& earlier, unsigned other) const {
    const FaultyStates<Word>& a = visit.states;
    const FaultyStates<Word>& b = earlier.states;
    if (a.operation != b.operation || a.shape != b.shape || (b.flips >> other & 1) == 0 ||
        (&visit == &earlier && other >= flip) || !columns_.keeps_all_since(earlier.columns_before)) {
      return false;
    }
    for (unsigned index = 0; index < a.count; ++index) {
      if ((*a.columns[index])[flip] != (*b.columns[index])[other]) return false;
    }
    return true;
  }

  void join(Visit& visit, unsigned flip, const Visit& earlier, unsigned other) {
    const bool assumes_graph =
        ((visit.states.assume_graph >> flip | earlier.states.assume_graph >> other) & 1) != 0;
    visit.states.flips &= ~(Word{1} << flip);
    if (earlier.site != site_)
      return plan_.join(plan_.id(site_, flip), plan_.id(earlier.site, other), assumes_graph);
    waiting_ |= Word{1} << flip;
    leaders_[flip] = {static_cast<uint8_t>(other), assumes_graph};
  }

  // A leader has gone on past the state in which it was joined, so no chain of them is a cycle.
  void finish_join(unsigned flip) {
    const auto [leader, assumes_graph] = leaders_[flip];
    waiting_ &= ~(Word{1} << flip);
    if ((waiting_ >> leader & 1) != 0) finish_join(leader);
    plan_.join(plan_.id(site_, flip), plan_.id(site_, leader), assumes_graph);
  }

  Plan& plan_;
  const ColumnRing<Word>& columns_;
  std::vector<Visit> visits_ = std::vector<Visit>(visit_capacity);  // The latest, by their number.
  uint32_t visit_count_ = 0;
  std::vector<Visitors> by_operation_;
  std::vector<uint32_t> index_ = std::vector<uint32_t>(size_t{1} << index_width);

  SiteId site_ = 0;
  uint64_t columns_before_site_ = 0;
  Word waiting_ = 0;  // The flips that are to join another of this site.
  std::array<std::pair<uint8_t, bool>, Column<Word>::size> leaders_{};
};

}  // namespace bec::campaign
