#pragma once

#include "machine/lanes/slow_path.h"

namespace bec::machine::lanes {

/// Loads and stores. Each returns false if no lane is left in the group, which it has then given up.
template <typename Word>
class Accesses {
 public:
  using Op = Operation<Word>;

  Accesses(Lanes<Word>& lanes, SlowPath<Word>& slow) : all_(lanes), slow_(slow) {}

  [[gnu::always_inline]] bool load(Group<Word>& group, Op& op) {
    if (address_varies(group, op)) return load_scattered(group, op);
    const Word address = group.scalars[op.a] + op.a_constant;
    if (!is_aligned(op, address) || !reaches_storage(op, address, Access::Read))
      return load_scattered(group, op);
    if (all_.hashes_traces && is_in_trace(op)) group.hash_sum += trace_hash::mix(Event::Address, address);
    read(group, op, op.region->offset_of(address));
    return true;
  }

  /// Loads from one place in storage, for all lanes.
  [[gnu::always_inline]] void read(Group<Word>& group, const Op& op, Offset offset) {
    const Field field = LaneMemory<Word>::field_of(offset, op.size, op.sign_extends);
    Source<Word> word = all_.memory.word(offset);
    if (word.row != nullptr) {
      word.value = word.row[group.lanes.first()];
      if (!all_.kernels.all_equal(group.lanes, word.row, word.value)) {
        all_.kernels.extract(group.lanes, all_.row(op.result), word.row, field);
        return group.set_varying(op.writes);
      }
    }
    group.set_scalar(op.result, op.writes, extract(word.value, field));
  }

  [[gnu::always_inline]] bool store(Group<Word>& group, Op& op) {
    if (address_varies(group, op)) return store_scattered(group, op);
    const Word address = group.scalars[op.a] + op.a_constant;
    if (!is_aligned(op, address) || !reaches_storage(op, address, Access::Write))
      return store_scattered(group, op);
    const Source<Word> value = all_.source(group, op.b, op.b_constant);
    if (all_.hashes_traces) {
      group.hash_sum += trace_hash::mix(Event::Address, address);
      hash_value(group, op, value);
    }
    all_.memory.store(group.lanes, all_.has_all(group), op.region->offset_of(address), op.size, value);
    return true;
  }

 private:
  using Event = trace_hash::Event;

  static Word extract(Word word, Field field) {
    const unsigned spare = 8 * sizeof(Word) - field.width;
    word <<= spare - field.shift;
    return field.sign_extends ? static_cast<std::make_signed_t<Word>>(word) >> spare : word >> spare;
  }

  bool address_varies(Group<Word>& group, const Op& op) {
    return (group.varying >> op.a & 1) != 0 && !all_.try_to_unify(group, op.a);
  }

  static bool is_in_trace(const Op& op) { return op.instruction->mode != ir::AccessMode::ForUpdate; }
  static bool is_aligned(const Op& op, Word address) { return (address & (op.size - 1)) == 0; }

  /// Whether the access is allowed and within one region, which the operation then remembers.
  [[gnu::always_inline]] bool reaches_storage(Op& op, Word address, Access access) {
    if (!is_aligned(op, address) && !op.allows_misaligned) return false;
    if (op.region != nullptr && op.region->contains(address, op.size)) return true;
    const Region* region = all_.target.map.find(address);
    if (region == nullptr || region->device || !region->allows(access) ||
        !region->contains(address, op.size)) {
      return false;
    }
    op.region = region;
    return true;
  }

  /// Takes the lanes whose access is no plain one out of the group.
  bool miss(Group<Word>& group, const Op& op, LaneSet missed) {
    if (!all_.fault_free.handles_exceptions()) {
      const Source<Word> bases = all_.source(group, op.a);
      LaneSet trapping;
      missed.for_each([&](unsigned lane) {
        const Word address = bases[lane] + op.a_constant;
        const bool is_forbidden = !is_aligned(op, address) && !op.allows_misaligned;
        if (is_forbidden || all_.target.map.find(address) == nullptr) trapping.insert(lane);
      });
      all_.finish(group, trapping, Outcome::Trap, /*more_fetches=*/1);
      missed -= trapping;
    }
    if (missed == group.lanes) {
      slow_.step(group, op);
      return false;
    }
    if (!missed.empty()) slow_.step(all_.split(group, missed), op);
    return true;
  }

  void hash_value(Group<Word>& group, const Op& op, Source<Word> value) {
    const auto mask = static_cast<Word>(bits::low_mask(8 * op.size));
    if (value.row == nullptr) {
      group.hash_sum += trace_hash::mix(Event::StoredValue, value.value & mask);
    } else {
      all_.update_hashes(
          group, {.row = value.row, .mask = mask, .event = static_cast<uint64_t>(Event::StoredValue)});
    }
  }

  /// The access for the kernels, in the region of the first lane or else the one that was last reached.
  std::optional<Scattered<Word>> describe(const Group<Word>& group, Op& op, const Word* bases,
                                          Access access) {
    reaches_storage(op, bases[group.lanes.first()] + op.a_constant, access);
    if (op.region == nullptr) return std::nullopt;
    Scattered<Word> scattered =
        all_.memory.scattered(*op.region, bases, op.a_constant, op.size, op.sign_extends);
    scattered.allows_misaligned = op.allows_misaligned;
    return scattered;
  }

  /// Does `act` with the lane and its offset for those that the kernels have left, and takes the lanes that
  /// it cannot serve either out of the group.
  template <typename Act>
  bool finish_access(Group<Word>& group, Op& op, const Word* bases, const LaneSet& left, Access access,
                     Act act) {
    if (!left.empty()) {
      LaneSet missed;
      left.for_each([&](unsigned lane) {
        const Word address = bases[lane] + op.a_constant;
        reaches_storage(op, address, access) ? act(lane, op.region->offset_of(address)) : missed.insert(lane);
      });
      if (!missed.empty() && !miss(group, op, missed)) return false;
    }
    if (all_.hashes_traces && is_in_trace(op)) {
      all_.update_hashes(group, {.row = bases,
                                 .addend = op.a_constant,
                                 .mask = ~Word{0},
                                 .event = static_cast<uint64_t>(Event::Address)});
    }
    return true;
  }

  const Word* bases_of(Group<Word>& group, const Op& op, bool may_be_overwritten) {
    const Source<Word> bases = all_.source(group, op.a);
    if (bases.row != nullptr && !may_be_overwritten) return bases.row;
    all_.kernels.assign(group.lanes, saved_bases_.data(), bases);
    return saved_bases_.data();
  }

  [[gnu::noinline]] bool load_scattered(Group<Word>& group, Op& op) {
    const Word* bases = bases_of(group, op, all_.hashes_traces && op.result == op.a);
    // A lane that misses keeps its old result: it may be the address, and a handler may read it.
    if (op.result == op.a || all_.fault_free.handles_exceptions()) all_.spread(group, op.writes);
    group.set_varying(op.writes);
    Word* result = all_.row(op.result);
    LaneSet left;
    if (const auto access = describe(group, op, bases, Access::Read)) {
      all_.kernels.gather(group.lanes, result, *access, left);
    } else {
      left = group.lanes;
    }
    return finish_access(group, op, bases, left, Access::Read, [&](unsigned lane, Offset offset) {
      result[lane] = extract(all_.memory.load_in_lane(lane, offset, op.size),
                             LaneMemory<Word>::field_of(0, op.size, op.sign_extends));
    });
  }

  [[gnu::noinline]] bool store_scattered(Group<Word>& group, Op& op) {
    const Word* bases = bases_of(group, op, false);
    const Source<Word> value = all_.source(group, op.b, op.b_constant);
    LaneSet left;
    if (const auto access = describe(group, op, bases, Access::Write); access && access->row_of != nullptr) {
      all_.kernels.scatter(group.lanes, value, *access, left);
    } else {
      left = group.lanes;
    }
    const bool goes_on = finish_access(
        group, op, bases, left, Access::Write,
        [&](unsigned lane, Offset offset) { all_.memory.store_in_lane(lane, offset, op.size, value[lane]); });
    if (goes_on && all_.hashes_traces) hash_value(group, op, value);
    return goes_on;
  }

  Lanes<Word>& all_;
  SlowPath<Word>& slow_;
  Lanes<Word>::Row saved_bases_{};
};

}  // namespace bec::machine::lanes
