#include "machine/scalar/access_groups.h"

#include "bits/word.h"

namespace bec::machine {
namespace {

constexpr int64_t widest_group = 256;

AccessGroup::Extent cover(AccessGroup::Extent one, AccessGroup::Extent other) {
  return {std::min(one.first, other.first), std::max(one.end, other.end)};
}

bool try_to_join(AccessGroup& group, const Operation& access) {
  const auto offset = static_cast<int64_t>(access.offset);
  const AccessGroup::Extent own{offset, offset + access.size()};
  const unsigned alignment = std::max(group.alignment, access.size());
  AccessGroup::Extent all = group.members.empty() ? own : cover(group.all, own);
  all.first &= -int64_t{alignment};
  if (access.region != group.region || offset % access.size() != 0 || all.end - all.first > widest_group)
    return false;
  group.all = all;
  group.alignment = alignment;
  if (access.stores()) group.stored = cover(group.stored.value_or(own), own);
  group.members.push_back(&access);
  return true;
}

}  // namespace

std::vector<AccessGroup> find_access_groups(std::span<TranslatedStep* const> block) {
  std::vector<AccessGroup> groups;
  std::array<std::optional<size_t>, fast_registers> open;  // By base.
  for (const TranslatedStep* step : block) {
    uint64_t written = 0;  // In this step, so that a test before it would see an older value.
    for (const Operation& operation : step->operations) {
      const Slot base = operation.a.slot;
      if (operation.region != nullptr && !step->is_guarded && base < fast_registers &&
          (written & bits::bit(base)) == 0 &&
          !(open[base] && try_to_join(groups[open[base].value_or(0)], operation))) {
        groups.push_back({step, operation.region, base});
        open[base] = try_to_join(groups.back(), operation) ? std::optional(groups.size() - 1) : std::nullopt;
      }
      const ir::Register result =
          operation.kind == Operation::Kind::Float ? operation.floats.result : operation.result;
      if (result >= fast_registers) continue;
      open[result].reset();
      written |= bits::bit(result);
    }
  }
  std::erase_if(groups, [](const AccessGroup& group) { return group.members.size() < 2; });
  return groups;
}

}  // namespace bec::machine
