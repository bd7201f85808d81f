#include "binary/data_types.h"

#include <algorithm>

#include "binary/dwarf_units.h"

namespace bec::binary {
namespace {

namespace dwarf = llvm::dwarf;

constexpr unsigned deepest = 32;  // Damaged types can nest without end.
constexpr uint64_t largest_object = uint64_t{1} << 40;

/// Without typedefs and qualifiers. A definition or an inlined copy may leave its type to another entry.
llvm::DWARFDie type_of(llvm::DWARFDie entry) {
  for (unsigned depth = 0; depth < deepest; ++depth) {
    const auto reference = entry.findRecursively(dwarf::DW_AT_type);
    if (!reference) break;
    entry = entry.getAttributeValueAsReferencedDie(*reference).resolveTypeUnitReference();
    if (!entry) break;
    const dwarf::Tag tag = entry.getTag();
    if (tag != dwarf::DW_TAG_typedef && tag != dwarf::DW_TAG_const_type &&
        tag != dwarf::DW_TAG_volatile_type && tag != dwarf::DW_TAG_atomic_type &&
        tag != dwarf::DW_TAG_restrict_type)
      return entry;
  }
  return {};
}

/// The first bit of a member, counted from the start of its struct.
std::optional<uint64_t> first_bit_of(const llvm::DWARFDie& member, uint64_t width) {
  if (const auto bit = dwarf::toUnsigned(member.find(dwarf::DW_AT_data_bit_offset))) return bit;
  const auto byte = dwarf::toUnsigned(member.find(dwarf::DW_AT_data_member_location));
  if (!byte) return std::nullopt;
  // The older form counts from the highest bit of a storage unit.
  const auto from_top = dwarf::toUnsigned(member.find(dwarf::DW_AT_bit_offset));
  const uint64_t unit = dwarf::toUnsigned(member.find(dwarf::DW_AT_byte_size), size_in_memory(member));
  return 8 * *byte + (from_top ? 8 * unit - *from_top - width : 0);
}

}  // namespace

uint64_t size_in_memory(const llvm::DWARFDie& entry) {
  llvm::DWARFDie type = type_of(entry);
  const uint64_t size = type ? type.getTypeSize(type.getDwarfUnit()->getAddressByteSize()).value_or(0) : 0;
  return size <= largest_object ? size : 0;
}

bool is_ordinary_memory(const llvm::DWARFDie& variable) {
  constexpr size_t most_entries = 4096;
  std::vector<llvm::DWARFDie> parts = {variable};
  for (size_t done = 0; done < parts.size(); ++done) {
    const llvm::DWARFDie part = parts[done];
    if (!part || parts.size() > most_entries) return false;
    const dwarf::Tag tag = part.getTag();
    if (tag == dwarf::DW_TAG_volatile_type || tag == dwarf::DW_TAG_atomic_type) return false;
    if (tag == dwarf::DW_TAG_pointer_type || tag == dwarf::DW_TAG_reference_type) continue;
    if (const auto reference = part.findRecursively(dwarf::DW_AT_type))
      parts.push_back(part.getAttributeValueAsReferencedDie(*reference).resolveTypeUnitReference());
    for (const llvm::DWARFDie& child : part.children()) {
      if (child.getTag() == dwarf::DW_TAG_member || child.getTag() == dwarf::DW_TAG_inheritance)
        parts.push_back(child);
    }
  }
  return true;
}

TypeId DataTypes::read_type_of(const llvm::DWARFDie& entry, unsigned depth) {
  const llvm::DWARFDie found = type_of(entry);
  if (!found || depth == deepest) return plain;
  // While it is being read, a type is plain. So one that contains itself makes no cycle.
  const auto [known, is_new] = known_.try_emplace(found.getDebugInfoEntry(), plain);
  if (!is_new) return known->second;
  Type type;
  if (found.getTag() == dwarf::DW_TAG_array_type) {
    type.stride = size_in_memory(found);
    type.element = read_type_of(found, depth + 1);
  } else if (found.getTag() == dwarf::DW_TAG_structure_type || found.getTag() == dwarf::DW_TAG_class_type) {
    type.members = read_members(found, depth + 1);
  }
  if (type.stride == 0 && type.members.empty()) return plain;
  types_.push_back(std::move(type));
  return known->second = static_cast<TypeId>(types_.size() - 1);
}

std::vector<DataTypes::Member> DataTypes::read_members(const llvm::DWARFDie& type, unsigned depth) {
  std::vector<Member> declared;
  for (const llvm::DWARFDie& child : type.children()) {
    const bool is_base = child.getTag() == dwarf::DW_TAG_inheritance;
    if (!is_base && child.getTag() != dwarf::DW_TAG_member) continue;
    const uint64_t width = dwarf::toUnsigned(child.find(dwarf::DW_AT_bit_size), 8 * size_in_memory(child));
    const std::optional<uint64_t> bit = first_bit_of(child, width);
    if (!bit || width == 0 || *bit > largest_object || width > 8 * largest_object) continue;
    const TypeId inner = read_type_of(child, depth);
    // A base class without fields takes no room.
    if (!is_base || inner != plain)
      declared.push_back({name_of(child), *bit / 8, (*bit + width + 7) / 8, inner});
  }
  std::ranges::stable_sort(declared, {}, &Member::first);
  std::vector<Member> members;
  for (Member& member : declared) {
    if (members.empty() || member.first >= members.back().end) {
      members.push_back(std::move(member));
    } else if (Member& earlier = members.back(); earlier.name.empty()) {
      earlier.end = member.first;  // It lies in the padding of a base class.
      members.push_back(std::move(member));
    } else {
      // Bit-fields that share a byte are one field.
      earlier = {earlier.name + "|" + member.name, earlier.first, std::max(earlier.end, member.end)};
    }
  }
  return members;
}

void DataTypes::share_out(TypeId id, uint64_t first, uint64_t end, const std::string& path, uint64_t times,
                          const FieldVisitor& visit) const {
  if (first >= end || times == 0) return;
  if (id == plain) return visit(path, (end - first) * times);
  const auto& [members, stride, element] = types_[id];
  if (stride != 0) {
    const uint64_t head = std::min(end - first, stride - first % stride);
    const uint64_t rest = end - first - head;
    share_out(element, first % stride, first % stride + head, path + "[]", times, visit);
    share_out(element, 0, stride, path + "[]", times * (rest / stride), visit);
    return share_out(element, 0, rest % stride, path + "[]", times, visit);
  }
  uint64_t padding = end - first;
  for (auto member = std::ranges::upper_bound(members, first, {}, &Member::end);
       member != members.end() && member->first < end; ++member) {
    const uint64_t low = std::max(first, member->first);
    const uint64_t high = std::min(end, member->end);
    share_out(member->type, low - member->first, high - member->first,
              member->name.empty() ? path : path + "." + member->name, times, visit);
    padding -= high - low;
  }
  if (padding != 0) visit(path + " (padding)", padding * times);
}

}  // namespace bec::binary
