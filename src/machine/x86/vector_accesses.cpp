#include "machine/x86/vector_accesses.h"

#include "bits/word.h"

namespace bec::machine::x86 {
namespace {

using Kind = Node::Kind;

constexpr Gpq frame = VectorAssembler::frame;
constexpr Gpq column = VectorAssembler::column;
constexpr Gpq shared_storage = VectorAssembler::shared_storage;
constexpr unsigned row_shift = std::countr_zero(sizeof(Row));
constexpr int64_t widest_group = 1024;

/// For `vpshufb`: the bytes of each lane that its four bytes are to get.
VectorAssembler::Pattern shuffle(uint32_t bytes) { return {bytes, 0x04040404, 4}; }

}  // namespace

VectorAccesses::VectorAccesses(VectorAssembler& assembler, VectorRegisters& registers,
                               VectorAccessRoutines& routines, const VectorProgram& program,
                               const VectorBlock& block)
    : assembler_(assembler),
      code_(assembler.code()),
      registers_(registers),
      routines_(routines),
      program_(program),
      nodes_(block.graph.nodes()),
      group_of_(nodes_.size()) {
  // The widest come first, since they set their groups' alignment.
  for (const unsigned size : {4, 2, 1}) {
    for (NodeId id = 0; id < nodes_.size(); ++id) {
      if (nodes_[id].is_access() && nodes_[id].operation->size() == size) join_group(id);
    }
  }
}

AccessProfile& VectorAccesses::profile_of(const Node& node) const {
  return program_.profiles
      .try_emplace(node.operation,
                   AccessProfile{.address = static_cast<uint32_t>(node.operation->first_address)})
      .first->second;
}

const LaneRange* VectorAccesses::likely_range(const Node& node) const {
  const std::optional<uint32_t> base = registers_.constant_of(node.a);
  const LaneRange* range = program_.layout.range_at(base ? *base + node.number : profile_of(node).address);
  return range != nullptr && (node.kind == Kind::Load || range->is_writable) ? range : nullptr;
}

void VectorAccesses::join_group(NodeId id) {
  const Node& node = nodes_[id];
  const LaneRange* range = likely_range(node);
  if (range == nullptr || registers_.constant_of(node.a)) return;
  const int64_t offset = static_cast<int32_t>(node.number);
  const unsigned size = node.operation->size();
  for (Group& group : groups_) {
    const int64_t lowest =
        group.lowest + (std::min<int64_t>(0, offset - group.lowest) & -int64_t{group.alignment});
    const int64_t end = std::max(group.end, offset + size);
    if (group.base != node.a || group.range != range || (offset - group.lowest) % size != 0 ||
        end - lowest > std::min<int64_t>(widest_group, range->size))
      continue;
    group.lowest = lowest;
    group.end = end;
    group_of_[id] = &group;
    return;
  }
  group_of_[id] = &groups_.emplace_back(Group{node.a, range, offset, offset + size, size});
}

void VectorAccesses::emit(NodeId id) {
  const Node& node = nodes_[id];
  const std::optional<uint32_t> fixed_base = registers_.constant_of(node.a);
  const auto in_register = [&](NodeId operand, bool is_needed) {
    return is_needed ? std::optional(registers_.in_register(operand)) : std::nullopt;
  };
  const std::optional<Vec> base = in_register(node.a, !fixed_base);
  const std::optional<Vec> mask = in_register(node.mask, node.mask != Node::none);
  const Vec value =
      node.kind == Kind::Store ? registers_.in_register(node.b) : registers_.result_of(id, false);
  Site site{node, node.operation->size(), base, value, mask, {}};

  const LaneRange* range = likely_range(node);
  if (range != nullptr && fixed_base && (*fixed_base + node.number) % site.size == 0)
    return emit_fixed(site, *range, static_cast<uint32_t>(*fixed_base + node.number - range->address));
  const Label done = code_.newLabel();
  site.unexpected = code_.out_of_line([=, this] { emit_unexpected(site, done); });
  if (group_of_[id] == nullptr) {
    code_.jmp(site.unexpected);
  } else {
    if (profile_of(node).is_scattered && (node.kind == Kind::Load || !mask)) {
      site.unexpected = code_.out_of_line([=, this] {
        site.node.kind == Kind::Load ? emit_gather(site, *range) : emit_scatter(site, *range);
        code_.jmp(done);
      });
    }
    emit_agreed(site, *group_of_[id]);
  }
  code_.bind(done);
}

void VectorAccesses::emit_fixed(const Site& site, const LaneRange& range, uint32_t distance) {
  if (!range.first_row)
    return void(code_.vpbroadcastd(site.value,
                                   dword_ptr(shared_storage, static_cast<int32_t>(range.offset + distance))));
  const auto row = static_cast<int32_t>(*range.first_row + distance / 4);
  emit_in_row(site, assembler_.row(program_.state.rows_distance() + (row << row_shift)), distance % 4);
  if (site.node.kind == Kind::Store)
    code_.mov(byte_ptr(frame, program_.state.written_map_distance() + row), 1);
}

Gpq VectorAccesses::test(const Group& group, const Vec& base) {
  const auto* known = std::ranges::find(tested_, &group);
  const size_t index = known != tested_.end() ? known - tested_.begin()
                                              : std::ranges::min_element(last_used_) - last_used_.begin();
  const Gpq& result = test_registers[index];
  last_used_[index] = ++uses_;
  if (std::exchange(tested_[index], &group) == &group) return result;

  const Label done = code_.newLabel();
  const Label failed = code_.out_of_line([=, this] {
    code_.mov(result, -1);
    code_.jmp(done);
  });
  code_.vpbroadcastd(assembler_.reg(0), base.xmm());
  code_.vmovd(result.r32(), base.xmm());
  assembler_.find_equal_lanes(assembler_.reg(0), base, assembler_.reg(0));
  code_.cmp(eax, assembler_.all_lanes());
  code_.jne(failed);
  code_.add(result.r32(), static_cast<int32_t>(group.lowest - group.range->address));
  // Rotating makes a misaligned distance a large one, so one comparison tests both.
  const unsigned rotation = std::countr_zero(group.alignment);
  if (rotation != 0) code_.ror(result.r32(), rotation);
  code_.cmp(result.r32(), (group.range->size - (group.end - group.lowest)) >> rotation);
  code_.ja(failed);
  const unsigned scale = group.range->first_row && group.alignment == 4 ? row_shift : rotation;
  if (scale != 0) code_.shl(result.r32(), scale);
  code_.bind(done);
  return result;
}

void VectorAccesses::emit_agreed(const Site& site, const Group& group) {
  const Gpq start = test(group, site.base.value_or(Vec()));
  code_.test(start, start);
  code_.js(site.unexpected);
  const LaneRange& range = *group.range;
  const auto distance = static_cast<int32_t>(static_cast<int32_t>(site.node.number) - group.lowest);
  if (!range.first_row)
    return void(code_.vpbroadcastd(
        site.value, dword_ptr(shared_storage, start, 0, static_cast<int32_t>(range.offset) + distance)));

  auto row = static_cast<int32_t>(*range.first_row);
  Gpq further = start;
  std::optional<unsigned> place;
  if (group.alignment == 4) {
    row += distance / 4;
    place = distance % 4;
  } else {
    further = rcx;
    code_.lea(ecx, ptr(start, distance));
    code_.mov(eax, ecx);
    code_.and_(eax, 3);
    code_.sub(ecx, eax);
    code_.shl(ecx, row_shift - 2);
    code_.shl(eax, std::countr_zero(assembler_.bytes()));
  }
  emit_in_row(
      site, ptr(column, further, 0, program_.state.rows_distance() + (row << row_shift), assembler_.bytes()),
      place);
  if (site.node.kind == Kind::Load) return;
  code_.mov(eax, further.r32());
  code_.shr(eax, row_shift);
  code_.mov(byte_ptr(frame, rax, 0, program_.state.written_map_distance() + row), 1);
}

/// Into the second free register.
void VectorAccesses::repeat_value(const Site& site) {
  if (site.size == 4) return assembler_.move(assembler_.reg(1), site.value);
  code_.vpshufb(assembler_.reg(1), site.value,
                assembler_.constants({shuffle(site.size == 2 ? 0x01000100 : 0)}));
}

void VectorAccesses::emit_in_row(const Site& site, const Mem& row, std::optional<unsigned> place) {
  const auto for_place = [&](const Mem& table) {
    if (place) return table.cloneAdjusted(int64_t{*place} * assembler_.bytes());
    code_.lea(rdx, table);
    return ptr(rdx, rax, 0, 0, assembler_.bytes());
  };
  if (site.node.kind == Kind::Load) {
    assembler_.move(site.value, row);
    if (place != 0U) {
      code_.vpshufb(site.value, site.value,
                    for_place(assembler_.constants(
                        {shuffle(0x0100), shuffle(0x0201), shuffle(0x0302), shuffle(0x0303)})));
    }
    return;
  }
  if (site.size == 4 && !site.mask) return assembler_.move(row, site.value);
  const Vec change = assembler_.reg(1);
  repeat_value(site);
  assembler_.binary(Kind::Xor, change, change, row);
  if (site.size != 4)
    assembler_.binary(Kind::And, change, change, for_place(routines_.byte_masks(site.size)));
  if (site.mask) assembler_.binary(Kind::And, change, change, *site.mask);
  assembler_.binary(Kind::Xor, change, change, row);
  assembler_.move(row, change);
}

void VectorAccesses::emit_distances(const Site& site, const LaneRange& range) {
  const Vec wanted = assembler_.reg(0);
  const Vec safe = assembler_.reg(1);
  assembler_.binary(Kind::Add, wanted, site.base.value_or(Vec()),
                    assembler_.constant(site.node.number - static_cast<uint32_t>(range.address)));
  if (site.mask) assembler_.binary(Kind::And, wanted, wanted, *site.mask);
  assembler_.binary(Kind::MinUnsigned, safe, wanted, assembler_.constant(range.size - site.size));
  if (site.size != 1) assembler_.binary(Kind::And, safe, safe, assembler_.constant(0 - site.size));
  assembler_.find_equal_lanes(wanted, safe, wanted);
  code_.cmp(eax, assembler_.all_lanes());
  code_.jne(site.unexpected);
}

void VectorAccesses::emit_gather(const Site& site, const LaneRange& range) {
  emit_distances(site, range);
  if (!range.first_row)
    return assembler_.gather(site.value, shared_storage, static_cast<int32_t>(range.offset));
  emit_places_in_rows(site);
  assembler_.gather(site.value, column,
                    program_.state.rows_distance() + static_cast<int32_t>(*range.first_row << row_shift));
}

void VectorAccesses::emit_scatter(const Site& site, const LaneRange& range) {
  const auto row = static_cast<int32_t>(range.first_row.value_or(0));
  emit_distances(site, range);
  emit_places_in_rows(site);
  assembler_.move(assembler_.argument(0), assembler_.reg(1));
  assembler_.move(assembler_.argument(1), site.value);
  const Gp value = site.size == 4 ? Gp(ecx) : site.size == 2 ? Gp(cx) : Gp(cl);
  for (int64_t place = 0; place < assembler_.bytes(); place += 4) {
    code_.mov(eax, assembler_.argument(0).cloneAdjusted(place).cloneResized(4));
    code_.mov(ecx, assembler_.argument(1).cloneAdjusted(place).cloneResized(4));
    code_.mov(ptr(column, rax, 0, program_.state.rows_distance() + (row << row_shift)), value);
    code_.shr(eax, row_shift);
    code_.mov(byte_ptr(frame, rax, 0, program_.state.written_map_distance() + row), 1);
  }
}

void VectorAccesses::emit_places_in_rows(const Site& site) {
  const Vec in_word = assembler_.reg(0);
  const Vec places = assembler_.reg(1);
  if (site.size != 4) {
    assembler_.binary(Kind::And, in_word, places, assembler_.constant(3));
    assembler_.binary(Kind::Subtract, places, places, in_word);
  }
  assembler_.binary(Kind::ShiftLeft, places, places, Imm(row_shift - 2));
  assembler_.binary(Kind::Add, places, places, assembler_.constants({{0, 4}}));
  if (site.size != 4) assembler_.binary(Kind::Add, places, places, in_word);
}

void VectorAccesses::emit_unexpected(const Site& site, const Label& done) {
  const Node& node = site.node;
  const bool stores = node.kind == Kind::Store;
  const Vec addresses = assembler_.reg(0);
  AccessProfile& profile = profile_of(node);
  if (!site.mask) assembler_.move(addresses, assembler_.constant(~uint32_t{0}));
  assembler_.move(assembler_.argument(2), site.mask.value_or(addresses));
  site.base ? assembler_.binary(Kind::Add, addresses, *site.base, assembler_.constant(node.number))
            : assembler_.move(addresses, assembler_.constant(nodes_[node.a].number + node.number));
  if (stores) repeat_value(site);
  code_.mov(rdx, &profile);
  code_.call(routines_.routine(stores, site.size, !site.mask && !profile.is_scattered));
  if (!stores) assembler_.move(site.value, assembler_.reg(1));
  code_.jmp(done);
}

}  // namespace bec::machine::x86
