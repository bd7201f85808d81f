#include "machine/x86/vector_access_routines.h"

#include "bits/word.h"

namespace bec::machine::x86 {
namespace {

using Kind = Node::Kind;

constexpr Gpq frame = VectorAssembler::frame;
constexpr Gpq column = VectorAssembler::column;
constexpr unsigned row_shift = std::countr_zero(sizeof(Row));

}  // namespace

Label VectorAccessRoutines::routine(bool stores, unsigned size, bool reports_scattering) {
  const auto [entry, is_new] = routines_.try_emplace({stores, size, reports_scattering});
  if (is_new)
    entry->second = code_.out_of_line([=, this] { emit_routine(stores, size, reports_scattering); });
  return entry->second;
}

Mem VectorAccessRoutines::byte_masks(unsigned size) {
  const auto mask = static_cast<uint32_t>(bits::low_mask(8 * size));
  return assembler_.constants({{mask}, {mask << 8}, {mask << 16}, {mask << 24}});
}

void VectorAccessRoutines::emit_routine(bool stores, unsigned size, bool reports_scattering) {
  const Vec addresses = assembler_.reg(0);
  const Label scattered = code_.newLabel();
  const Label lane_by_lane = code_.newLabel();
  code_.inc(dword_ptr(rdx, offsetof(AccessProfile, surprises)));
  code_.vmovd(dword_ptr(rdx, offsetof(AccessProfile, surprising_address)), addresses.xmm());
  code_.vmovd(ecx, addresses.xmm());
  assembler_.move(assembler_.argument(0), addresses);
  code_.vpbroadcastd(addresses, addresses.xmm());
  assembler_.find_equal_lanes(addresses, assembler_.argument(0), addresses);
  code_.cmp(eax, assembler_.all_lanes());
  code_.jne(scattered);
  code_.mov(eax, ecx);
  emit_for_one_address(stores, size, lane_by_lane);

  code_.bind(scattered);
  code_.inc(dword_ptr(rdx, offsetof(AccessProfile, scatterings)));
  if (reports_scattering) {
    assembler_.move(addresses, assembler_.argument(0));
    assembler_.move(assembler_.row(offsetof(LaneFrame, scattered_addresses)), addresses);
    code_.mov(rcx, column);
    code_.sub(rcx, frame);
    code_.shr(ecx, 2);
    code_.bts(assembler_.field(offsetof(LaneFrame, scattered), 8), rcx);
    code_.bts(VectorAssembler::steps_left, 63);
  }
  code_.bind(lane_by_lane);
  emit_for_each_lane(stores, size);
}

void VectorAccessRoutines::emit_search(unsigned size, const Label& in_rows, std::optional<Label> in_shared) {
  const Label nowhere = code_.newLabel();
  code_.test(al, size - 1);
  code_.jnz(nowhere);
  for (const LaneRange& range : program_.layout.ranges()) {
    if (!range.has_address || (!range.is_writable && !in_shared)) continue;
    const Label next = code_.newLabel();
    code_.lea(ecx, ptr(rax, static_cast<int32_t>(0 - range.address)));
    code_.cmp(ecx, range.size);
    code_.jae(next);
    if (range.first_row) {
      code_.shr(ecx, 2);
      code_.add(ecx, *range.first_row);
      code_.shl(ecx, row_shift);
      code_.and_(eax, 3);
      code_.jmp(in_rows);
    } else if (in_shared) {
      code_.add(ecx, range.offset);
      code_.jmp(*in_shared);
    }
    code_.bind(next);
  }
  code_.bind(nowhere);
}

// It overwrites ecx.
void VectorAccessRoutines::emit_marking() {
  code_.shr(ecx, row_shift);
  code_.mov(byte_ptr(frame, rcx, 0, program_.state.written_map_distance()), 1);
}

void VectorAccessRoutines::emit_for_one_address(bool stores, unsigned size, const Label& unreachable) {
  const Vec values = assembler_.reg(1);
  const Mem row = ptr(column, rcx, 0, program_.state.rows_distance(), assembler_.bytes());
  const Label in_rows = code_.newLabel();
  const std::optional<Label> in_shared = stores ? std::nullopt : std::optional(code_.newLabel());
  emit_search(size, in_rows, in_shared);
  code_.jmp(unreachable);

  code_.bind(in_rows);
  if (stores) {
    code_.shl(eax, std::countr_zero(assembler_.bytes()));
    code_.lea(rdx, byte_masks(size));
    assembler_.binary(Kind::Xor, values, values, row);
    assembler_.binary(Kind::And, values, values, ptr(rdx, rax, 0, 0, assembler_.bytes()));
    assembler_.binary(Kind::And, values, values, assembler_.argument(2));
    assembler_.binary(Kind::Xor, values, values, row);
    assembler_.move(row, values);
    emit_marking();
  } else {
    code_.add(ecx, eax);
    assembler_.move(values, row);
  }
  code_.ret();
  if (!in_shared) return;
  code_.bind(*in_shared);
  code_.vpbroadcastd(values, dword_ptr(VectorAssembler::shared_storage, rcx));
  code_.ret();
}

void VectorAccessRoutines::emit_for_each_lane(bool stores, unsigned size) {
  const auto of_lane = [](size_t argument) {
    return dword_ptr(frame, rdx, 0,
                     static_cast<int32_t>(offsetof(LaneFrame, arguments) + argument * sizeof(Row)));
  };
  const Label lane = code_.newLabel();
  const Label next = code_.newLabel();
  const Label in_rows = code_.newLabel();
  const std::optional<Label> in_shared = stores ? std::nullopt : std::optional(code_.newLabel());
  if (stores) assembler_.move(assembler_.argument(1), assembler_.reg(1));
  code_.xor_(edx, edx);  // Four times the lane, within the vector.
  code_.bind(lane);
  code_.cmp(of_lane(2), 0);
  code_.je(next);
  code_.mov(eax, of_lane(0));
  emit_search(size, in_rows, in_shared);
  code_.lea(rcx, ptr(column, rdx));
  code_.sub(rcx, frame);
  code_.shr(ecx, 2);
  code_.bts(assembler_.field(offsetof(LaneFrame, failed), 8), rcx);
  code_.bts(VectorAssembler::steps_left, 63);
  code_.jmp(next);
  if (in_shared) {
    code_.bind(*in_shared);
    code_.mov(eax, dword_ptr(VectorAssembler::shared_storage, rcx));
    code_.mov(of_lane(1), eax);
    code_.jmp(next);
  }

  code_.bind(in_rows);
  code_.add(eax, ecx);
  code_.add(eax, edx);
  const Mem place = ptr(column, rax, 0, program_.state.rows_distance(), stores ? size : 4);
  if (stores) {
    emit_marking();
    code_.mov(ecx, of_lane(1));
    code_.mov(place, size == 4 ? Gp(ecx) : size == 2 ? Gp(cx) : Gp(cl));
  } else {
    code_.mov(eax, place);
    code_.mov(of_lane(1), eax);
  }
  code_.bind(next);
  code_.add(edx, 4);
  code_.cmp(edx, assembler_.bytes());
  code_.jne(lane);
  if (!stores) assembler_.move(assembler_.reg(1), assembler_.argument(1));
  code_.ret();
}

}  // namespace bec::machine::x86
