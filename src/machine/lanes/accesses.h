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
    if (!reaches_storage(op, address, Access::Read)) return miss(group, op, group.lanes);
    if (all_.hashes_traces) group.hash_sum += trace_hash::mix(Event::Address, address);

    const Offset offset = op.region->offset_of(address);
    const Field field = LaneMemory<Word>::field_of(offset, op.size, op.sign_extends);
    Source<Word> word = all_.memory.word(offset);
    if (word.row != nullptr) {
      word.value = word.row[group.lanes.first()];
      if (!all_.kernels.all_equal(group.lanes, word.row, word.value)) {
        all_.kernels.extract(group.lanes, all_.row(op.result), word.row, field);
        group.set_varying(op.writes);
        return true;
      }
    }
    group.set_scalar(op.result, op.writes, extract(word.value, field));
    return true;
  }

  [[gnu::always_inline]] bool store(Group<Word>& group, Op& op) {
    if (address_varies(group, op)) return store_scattered(group, op);
    const Word address = group.scalars[op.a] + op.a_constant;
    if (!reaches_storage(op, address, Access::Write)) return miss(group, op, group.lanes);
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
    return (uint64_t{group.varying} >> op.a & 1) != 0 && !all_.try_to_unify(group, op.a);
  }

  /// Whether the access is aligned, allowed and within one region, which the operation then remembers.
  [[gnu::always_inline]] bool reaches_storage(Op& op, Word address, Access access) {
    if ((address & (op.size - 1)) != 0) return false;
    if (op.region != nullptr && op.region->contains(address, op.size)) return true;
    const Region* region = all_.target.map.find(address);
    if (region == nullptr || region->device || !region->allows(access) || !region->contains(address, op.size)) {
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
        const bool is_forbidden = address % op.size != 0 && !all_.target.allows_misaligned;
        if (is_forbidden || all_.target.map.find(address) == nullptr) trapping.insert(lane);
      });
      all_.finish(group, trapping, Outcome::Trap);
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
      all_.update_hashes(group, {.row = value.row, .mask = mask, .event = static_cast<uint64_t>(Event::StoredValue)});
    }
  }

  void hash_addresses(Group<Word>& group, const Op& op, const Word* bases) {
    all_.update_hashes(
        group, {.row = bases, .addend = op.a_constant, .mask = ~Word{0}, .event = static_cast<uint64_t>(Event::Address)});
  }

  [[gnu::noinline]] bool load_scattered(Group<Word>& group, Op& op) {
    const Word* bases = all_.row(op.a);
    if (all_.hashes_traces) {  // The load may overwrite them.
      all_.kernels.assign(group.lanes, saved_bases_.data(), {bases});
      bases = saved_bases_.data();
    }
    // A lane that misses keeps its old result, as a handler may read it.
    if (all_.fault_free.handles_exceptions()) all_.spread(group, op.writes);
    Word* result = all_.row(op.result);
    LaneSet outside;
    if (reaches_storage(op, bases[group.lanes.first()] + op.a_constant, Access::Read) || op.region != nullptr) {
      Gather<Word> access = all_.memory.gather_from(*op.region);
      access.bases = bases;
      access.displacement = static_cast<Word>(op.a_constant - op.region->address);
      access.last = static_cast<Word>(op.region->size - op.size);
      access.width = 8 * op.size;
      access.sign_extends = op.sign_extends;
      all_.kernels.gather(group.lanes, result, access, outside);
    } else {
      outside = group.lanes;
    }
    group.set_varying(op.writes);

    LaneSet missed;
    outside.for_each([&](unsigned lane) {
      const Word address = bases[lane] + op.a_constant;
      if (!reaches_storage(op, address, Access::Read)) return missed.insert(lane);
      const Offset offset = op.region->offset_of(address);
      result[lane] = extract(all_.memory.word(offset)[lane], LaneMemory<Word>::field_of(offset, op.size, op.sign_extends));
    });
    if (!missed.empty() && !miss(group, op, missed)) return false;
    if (all_.hashes_traces) hash_addresses(group, op, bases);
    return true;
  }

  [[gnu::noinline]] bool store_scattered(Group<Word>& group, Op& op) {
    const Word* bases = all_.row(op.a);
    const Source<Word> value = all_.source(group, op.b, op.b_constant);
    // Most lanes often share the first one's address.
    LaneSet scattered = group.lanes;
    const Word common = bases[group.lanes.first()];
    if (reaches_storage(op, common + op.a_constant, Access::Write)) {
      LaneSet alike = group.lanes;
      all_.kernels.keep_equal(alike, bases, common, ~Word{0});
      all_.memory.store(alike, false, op.region->offset_of(static_cast<Word>(common + op.a_constant)), op.size, value);
      scattered -= alike;
    }
    LaneSet missed;
    scattered.for_each([&](unsigned lane) {
      const Word address = bases[lane] + op.a_constant;
      if (!reaches_storage(op, address, Access::Write)) return missed.insert(lane);
      all_.memory.store_in_lane(lane, op.region->offset_of(address), op.size, value[lane]);
    });
    if (!missed.empty() && !miss(group, op, missed)) return false;
    if (all_.hashes_traces) {
      hash_addresses(group, op, bases);
      hash_value(group, op, value);
    }
    return true;
  }

  Lanes<Word>& all_;
  SlowPath<Word>& slow_;
  Lanes<Word>::Row saved_bases_{};
};

}  // namespace bec::machine::lanes
