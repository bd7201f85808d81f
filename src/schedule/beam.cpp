#include "schedule/beam.h"

#include <bit>

#include "bits/word.h"

namespace bec::schedule {
namespace {

/// A set of nodes, with one bit for each position in the window.
using Set = uint64_t;

/// This is larger than any surface, yet small enough that its sums do not overflow.
constexpr int64_t excess_register_cost = int64_t{1} << 44;
/// A state is ranked as if what it leaves exposed stayed so for this many more steps.
constexpr int64_t lookahead_steps = 4;

/// The pressure that placing a node adds, unless one of the nodes in `unless` is placed and has added it.
struct Term {
  Set unless = 0;
  Pressure added;
  bool throughout = false;
};

struct Slot {
  const Node* node = nullptr;
  Set predecessors = 0;
  Set successors = 0;
  uint32_t first_term = 0;
  uint32_t end_term = 0;
  Pressure released;  ///< This is negative, since the node's results are not live before it.
  /// This baseline is subtracted from the bits exposed during the node, which changes the cost of every
  /// complete order alike. Without it, a state that has placed a long gap would lose to every state that has
  /// not.
  int32_t baseline_bits = 0;
};

/// A window's dependences and liveness as operations on sets.
class Window {
 public:
  Window(const SchedulingRegion& region, std::span<const NodeId> nodes, const BackwardWalk& end)
      : slots_(nodes.size()) {
    std::vector<std::pair<NodeId, unsigned>> positions;
    for (unsigned position = 0; position < nodes.size(); ++position) {
      slots_[position].node = &region.nodes[nodes[position]];
      positions.emplace_back(nodes[position], position);
      for (const Use& use : slots_[position].node->uses) readers_.push_back({use.value, position, use.bits});
    }
    std::ranges::sort(positions);
    std::ranges::sort(readers_, {}, &Reader::value);

    for (unsigned position = 0; position < nodes.size(); ++position) {
      Slot& slot = slots_[position];
      for (const NodeId predecessor : slot.node->predecessors) {
        const auto found = std::ranges::lower_bound(positions, std::pair(predecessor, 0U));
        if (found == positions.end() || found->first != predecessor) continue;
        slot.predecessors |= bits::bit(found->second);
        slots_[found->second].successors |= bits::bit(position);
      }
      slot.first_term = terms_.size();
      for (const Use& use : slot.node->uses) add_terms(use, position, region.values[use.value].bank, end);
      slot.end_term = terms_.size();
      for (const ValueId value : slot.node->definitions) release(slot, value, region.values[value].bank, end);
    }
    given_cost_ = cost_given_order(end.pressure());
  }

  size_t size() const { return slots_.size(); }
  int64_t given_cost() const { return given_cost_; }

  /// Those of `candidates` that may go just before the nodes `placed`.
  Set ready(Set candidates, Set placed) const {
    Set found = 0;
    bits::for_each_bit(candidates, [&](unsigned position) {
      if ((slots_[position].successors & ~placed) == 0) found |= bits::bit(position);
    });
    return found;
  }

  Set predecessors(unsigned position) const { return slots_[position].predecessors; }

  /// Puts a node just before the nodes `placed`: updates `pressure` and returns the cost of its steps.
  int64_t place(unsigned position, Set placed, Pressure& pressure) const {
    const Slot& slot = slots_[position];
    const Pressure during = pass(slot, placed, pressure);
    return slot.node->steps * (during.bits - slot.baseline_bits) +
           excess_register_cost * during.excess(slot.node->register_limit);
  }

 private:
  struct Reader {
    ValueId value;
    unsigned position;
    uint64_t bits;
  };

  auto readers_of(ValueId value) const {
    return std::ranges::equal_range(readers_, value, {}, &Reader::value);
  }

  /// Splits the bits of `use` into groups that the same other readers demand. Usually there is one group.
  void add_terms(const Use& use, unsigned position, Bank bank, const BackwardWalk& end) {
    const auto readers = readers_of(use.value);
    const size_t first = terms_.size();
    for (uint64_t rest = use.bits & ~end.exposed(use.value); rest != 0;) {
      const uint64_t sample = rest & -rest;
      uint64_t group = rest;
      Set others = 0;
      for (const Reader& reader : readers) {
        const bool demands = (reader.bits & sample) != 0;
        group &= demands ? reader.bits : ~reader.bits;
        if (demands && reader.position != position) others |= bits::bit(reader.position);
      }
      terms_.push_back({others, {.bits = std::popcount(group)}, use.throughout});
      rest &= ~group;
    }
    if (end.is_live(use.value)) return;

    Set others = 0;
    for (const Reader& reader : readers) others |= bits::bit(reader.position);
    others &= ~bits::bit(position);
    if (terms_.size() == first || terms_.back().unless != others)
      terms_.push_back({others, {}, use.throughout});
    terms_.back().added.registers[static_cast<size_t>(bank)] = 1;
  }

  void release(Slot& slot, ValueId value, Bank bank, const BackwardWalk& end) const {
    const auto readers = readers_of(value);
    uint64_t exposed = end.exposed(value);
    for (const Reader& reader : readers) exposed |= reader.bits;
    slot.released.bits -= std::popcount(exposed);
    slot.released.registers[static_cast<size_t>(bank)] -= end.is_live(value) || !readers.empty();
  }

  Pressure pass(const Slot& slot, Set placed, Pressure& pressure) const {
    Pressure during = pressure;
    pressure += slot.released;
    for (uint32_t index = slot.first_term; index < slot.end_term; ++index) {
      const Term& term = terms_[index];
      if ((term.unless & placed) != 0) continue;
      pressure += term.added;
      if (term.throughout) during += term.added;
    }
    return during;
  }

  /// Returns the cost of the given order, and sets each node's `baseline_bits`.
  int64_t cost_given_order(const Pressure& at_end) {
    Pressure pressure = at_end;
    int64_t sum = 0;
    for (size_t position = size(); position-- > 0;) {
      slots_[position].baseline_bits = pass(slots_[position], ~bits::low_mask(position + 1), pressure).bits;
      sum += slots_[position].baseline_bits;
    }
    pressure = at_end;
    int64_t cost = 0;
    for (size_t position = size(); position-- > 0;) {
      if (!slots_[position].node->is_gap) slots_[position].baseline_bits = sum / std::ssize(slots_);
      cost += place(position, ~bits::low_mask(position + 1), pressure);
    }
    return cost;
  }

  std::vector<Slot> slots_;
  std::vector<Reader> readers_;  ///< By value.
  std::vector<Term> terms_;
  int64_t given_cost_ = 0;
};

/// A partial order in the search: the last few nodes of the window.
struct State {
  Set placed = 0;
  Set ready = 0;
  int64_t cost = 0;
  Pressure pressure;
  uint32_t parent = 0;
  uint32_t position = 0;  ///< Of the node placed last, which is the earliest.

  int64_t rank() const { return cost + lookahead_steps * pressure.bits; }
  /// Ties go to the state nearest to the given order, which also makes the result the same on every host.
  bool is_better_than(const State& other) const {
    return rank() != other.rank() ? rank() < other.rank() : placed > other.placed;
  }
};

/// Adds `state` to `layer`, which holds the best `width` states with distinct sets, best first.
void insert_if_better(std::vector<State>& layer, const State& state, size_t width) {
  if (layer.size() == width && !state.is_better_than(layer.back())) return;
  auto hole = std::ranges::find(layer, state.placed, &State::placed);
  if (hole == layer.end()) {
    if (layer.size() < width) layer.emplace_back();
    hole = layer.end() - 1;
  } else if (hole->cost <= state.cost) {
    return;
  }
  for (; hole != layer.begin() && state.is_better_than(hole[-1]); --hole) *hole = hole[-1];
  *hole = state;
}

}  // namespace

void search_window(const SchedulingRegion& region, std::span<NodeId> window, const BackwardWalk& walk,
                   size_t width) {
  const Window graph(region, window, walk);
  std::vector<State> states = {
      {.ready = graph.ready(bits::low_mask(window.size()), 0), .pressure = walk.pressure()}};
  std::vector<State> layer;
  size_t layer_start = 0;
  for (size_t count = 0; count < window.size(); ++count) {
    layer.clear();
    for (uint32_t parent = layer_start; parent < states.size(); ++parent) {
      bits::for_each_bit(states[parent].ready, [&](unsigned position) {
        State child = states[parent];
        child.cost += graph.place(position, child.placed, child.pressure);
        child.placed |= bits::bit(position);
        child.parent = parent;
        child.position = position;
        insert_if_better(layer, child, width);
      });
    }
    layer_start = states.size();
    for (State& state : layer) {
      state.ready &= ~state.placed;
      state.ready |= graph.ready(graph.predecessors(state.position), state.placed);
      states.push_back(state);
    }
  }

  if (states.back().cost >= graph.given_cost()) return;
  const Order given(window.begin(), window.end());
  const State* state = &states.back();
  for (NodeId& node : window) {
    node = given[state->position];
    state = &states[state->parent];
  }
}

}  // namespace bec::schedule
