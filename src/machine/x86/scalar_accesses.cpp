#include "machine/x86/scalar_accesses.h"

#include "bits/word.h"
#include "machine/trace_hash.h"

namespace bec::machine::x86 {
namespace {

constexpr auto sized = ScalarRegisters::sized;
constexpr Gpq storage = ScalarRegisters::storage;

bool serves(const Region& region, bool stores) {
  return !region.device && region.allows(stores ? Access::Write : Access::Read);
}

}  // namespace

ScalarAccesses::ScalarAccesses(CodeBuffer& code, ScalarRegisters& registers, ScalarArithmetic& arithmetic,
                               Interpreter& run, const Rights* rights)
    : code_(code),
      registers_(registers),
      arithmetic_(arithmetic),
      map_(run.target().map),
      rights_(rights),
      width_(run.target().width),
      line_states_(static_cast<int32_t>(run.memory().line_states() - run.memory().data())) {}

void ScalarAccesses::emit(const Operation& access, const Label& hand_back) {
  emit_at(access, locate(access, hand_back));
}

bool ScalarAccesses::can_test(const AccessGroup& group) const {
  const Window window = window_of(group);
  const uint64_t distance = window.offset - window.address;
  return window.size >= static_cast<uint64_t>(group.all.end - group.all.first) &&
         fits_in_32_bits(group.all.first - window.address) && fits_in_32_bits(distance + group.all.first) &&
         fits_in_32_bits(distance + group.all.end);
}

// It adds in 64 bits, as the members will, so an address that would wrap round fails.
void ScalarAccesses::emit_test(const AccessGroup& group, const Label& failed) {
  const Window window = window_of(group);
  const Gpq base = registers_.register_of({group.base}, 64, rax).r64();
  code_.lea(rax, ptr(base, static_cast<int32_t>(group.all.first - window.address)));
  code_.mov(rcx, rax);
  if (group.alignment != 1) code_.ror(rcx, std::countr_zero(group.alignment));
  code_.cmp(rcx, (window.size - (group.all.end - group.all.first)) / group.alignment);
  code_.ja(failed);
  if (!group.stored) return;
  const int64_t last = group.stored->end - 1;
  for (int64_t byte = group.stored->first;; byte = std::min<int64_t>(last, byte + Memory::line_size)) {
    code_.lea(ecx, ptr(rax, static_cast<int32_t>(window.offset + byte - group.all.first)));
    code_.shr(ecx, std::countr_zero(Memory::line_size));
    code_.cmp(byte_ptr(storage, rcx, 0, line_states_), Memory::dirty);
    code_.jne(failed);
    if (byte == last) break;
  }
}

void ScalarAccesses::emit_tested(const Operation& access) {
  const Gpq base = registers_.register_of(access.a, 64, rax).r64();
  emit_at(access, ptr(storage, base, 0,
                      static_cast<int32_t>(access.region->offset - access.region->address + access.offset),
                      access.size()));
}

void ScalarAccesses::emit_at(const Operation& access, const Mem& place) {
  const Mem home = qword_ptr(storage, static_cast<int32_t>(access.home));
  switch (access.kind) {
    case Operation::Kind::Load:
      arithmetic_.extend(registers_.place_for(access.result), place, access);
      registers_.store(access.result, registers_.place_for(access.result));
      break;
    case Operation::Kind::LoadToStorage:
      arithmetic_.extend(rax, place, access);
      if (access.b.constant != 0) code_.emit(Inst::kIdOr, rax, registers_.operand_of(access.b, 64, rcx));
      code_.mov(home, rax);
      break;
    case Operation::Kind::Store: code_.mov(place, registers_.register_of(access.b, access.width, rcx)); break;
    default:
      code_.mov(sized(rcx, std::max<unsigned>(access.width, 32)),
                home.cloneResized(std::max(access.size(), 4U)));
      code_.mov(place, sized(rcx, access.width));
  }
}

ScalarAccesses::Window ScalarAccesses::likely_window(const Operation& access) const {
  const Region* region = access.region;
  if (region == nullptr) {
    for (const Region& other : map_.regions()) {
      if (serves(other, access.stores()) && other.writable) region = &other;
    }
  }
  return region != nullptr ? window_in(*region, access.needs(), access) : Window();
}

std::vector<Region> ScalarAccesses::allowed_parts(const Region& region, Permissions needed) const {
  return rights_ != nullptr ? rights_->parts_of(region, needed) : std::vector{region};
}

ScalarAccesses::Window ScalarAccesses::window_of(const AccessGroup& group) const {
  Permissions needed = 0;
  for (const Operation* member : group.members) needed |= member->needs();
  return window_in(*group.region, needed, *group.members.front());
}

ScalarAccesses::Window ScalarAccesses::window_in(const Region& whole, Permissions needed,
                                                 const Operation& access) const {
  const std::vector<Region> parts = allowed_parts(whole, needed);
  if (parts.empty()) return {};
  const Region& region = *std::ranges::max_element(parts, {}, [&](const Region& part) {
    return std::pair(part.contains(access.restricted_address, 1), part.size);
  });
  const uint64_t skipped = std::min(region.size, (0 - region.address) % 8);
  return {region.address + skipped, region.size - skipped, static_cast<Offset>(region.offset + skipped)};
}

void ScalarAccesses::emit_address(const Operation& access, uint64_t start) {
  const auto distance = static_cast<uint64_t>(bits::to_signed(access.offset - start, width_));
  const Gpq base = registers_.register_of(access.a, width_, rax).r64();
  if (fits_in_32_bits(distance)) {
    code_.lea(sized(rax, width_), ptr(base, static_cast<int32_t>(distance)));
  } else {
    code_.mov(rcx, distance);
    code_.lea(rax, ptr(base, rcx));
  }
}

Mem ScalarAccesses::locate(const Operation& access, const Label& hand_back) {
  const Window window = likely_window(access);
  const auto first = static_cast<int32_t>(window.offset);
  const unsigned size = access.size();
  const Label found = code_.newLabel();
  emit_address(access, window.address);
  // Rotating makes a misaligned offset a large one, so one comparison tests both.
  if (size != 1) {
    code_.mov(rcx, rax);
    code_.ror(sized(rcx, width_), std::countr_zero(size));
  }
  code_.cmp(sized(size == 1 ? rax : rcx, width_), std::min(window.size, bits::low_mask(width_)) / size);
  code_.jae(code_.out_of_line([=, this, &access] {
    emit_address(access, 0);
    code_.call(search_for(access));
    code_.jc(hand_back);
    code_.sub(rax, first);
    code_.jmp(found);
  }));
  code_.bind(found);
  if (access.stores()) {
    code_.lea(ecx, ptr(rax, first));
    code_.shr(ecx, std::countr_zero(Memory::line_size));
    code_.cmp(byte_ptr(storage, rcx, 0, line_states_), Memory::dirty);
    code_.jne(hand_back);
  }
  return ptr(storage, rax, 0, first, size);
}

Label ScalarAccesses::search_for(const Operation& access) {
  const std::tuple kind(access.size(), access.stores(),
                        access.may_be_misaligned && (rights_ == nullptr || rights_->allows_misaligned()));
  const auto [entry, is_new] = searches_.try_emplace(kind);
  if (is_new)
    entry->second = code_.out_of_line(
        [=, this] { std::apply(std::bind_front(&ScalarAccesses::emit_search, this), kind); });
  return entry->second;
}

void ScalarAccesses::emit_search(unsigned size, bool stores, bool may_be_misaligned) {
  const Label refused = code_.newLabel();
  const Label found = code_.newLabel();
  if (!may_be_misaligned) {
    code_.test(al, size - 1);
    code_.jnz(refused);
  }
  std::vector<Region> parts;
  for (const Region& region : map_.regions()) {
    if (serves(region, stores))
      std::ranges::copy(allowed_parts(region, stores ? may::write : may::read), std::back_inserter(parts));
  }
  for (const Region& region : parts) {
    if (region.size < size) continue;
    code_.mov(rcx, 0 - region.address);
    code_.add(rcx, rax);
    code_.cmp(rcx, region.size - size);
    code_.jbe(code_.out_of_line([=, this] {
      code_.lea(eax, ptr(rcx, static_cast<int32_t>(region.offset)));
      code_.jmp(found);
    }));
  }
  code_.bind(refused);
  code_.stc();
  code_.ret();

  code_.bind(found);
  if (stores && may_be_misaligned) {  // The caller looks at the state of one line only.
    code_.mov(ecx, eax);
    code_.and_(ecx, Memory::line_size - 1);
    code_.cmp(ecx, Memory::line_size - size);
    code_.ja(refused);
  }
  code_.clc();
  code_.ret();
}

void ScalarAccesses::emit_trace(const Operation& access, unsigned later_fetches) {
  if (!access.is_traced) return;
  emit_address(access, 0);
  emit_event(static_cast<uint64_t>(trace_hash::Event::Address), later_fetches);
  if (!access.stores()) return;
  arithmetic_.extend(rax,
                     access.kind == Operation::Kind::Store
                         ? registers_.place_of(access.b, access.width, rax)
                         : asmjit::Operand(ptr(storage, static_cast<int32_t>(access.home), access.size())),
                     access);
  emit_event(static_cast<uint64_t>(trace_hash::Event::StoredValue), later_fetches);
}

// `trace_hash::mix` of rax.
void ScalarAccesses::emit_event(uint64_t event, unsigned later_fetches) {
  code_.mov(rcx, event);
  code_.xor_(rax, rcx);
  const std::array<uint64_t, 3> factors = {trace_hash::mixing_factors[0], trace_hash::mixing_factors[1],
                                           trace_hash::radix_to_the(later_fetches)};
  for (size_t round = 0; round < factors.size(); ++round) {
    code_.mov(rcx, rax);
    code_.shr(rcx, trace_hash::mixing_shifts[round]);
    code_.xor_(rax, rcx);
    code_.mov(rcx, factors[round]);
    code_.imul(rax, rcx);
  }
  code_.add(ScalarRegisters::trace, rax);
}

}  // namespace bec::machine::x86
