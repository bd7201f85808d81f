#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <string>
#include <vector>

namespace llvm {
class DWARFDie;
}

namespace bec::binary {

using TypeId = uint32_t;

/// Which field each byte of an object belongs to. All elements of an array share their fields.
class DataTypes {
 public:
  /// A type without fields. Unions are such, since nothing tells which member is in use.
  static constexpr TypeId plain = 0;

  /// The type that a variable or a member has. What cannot be read is plain.
  TypeId read_type_of(const llvm::DWARFDie& entry, unsigned depth = 0);
  /// To be called before the entries that it has seen are freed.
  void forget_entries() { known_.clear(); }

  /// Takes a path such as "[].limits.low", and a number of bytes.
  using FieldVisitor = std::function<void(const std::string&, uint64_t)>;
  /// Shares out the bytes from offset `first` up to `end`. A path may come more than once.
  void for_each_field(TypeId type, uint64_t first, uint64_t end, const FieldVisitor& visit) const {
    share_out(type, first, end, "", 1, visit);
  }

 private:
  struct Member {
    std::string name;  // Empty for a base class or an anonymous struct.
    uint64_t first = 0;
    uint64_t end = 0;
    TypeId type = plain;
  };

  struct Type {
    std::vector<Member> members;  // Rising and disjoint.
    uint64_t stride = 0;          // Of an array.
    TypeId element = plain;
  };

  std::vector<Member> read_members(const llvm::DWARFDie& type, unsigned depth);
  void share_out(TypeId id, uint64_t first, uint64_t end, const std::string& path, uint64_t times,
                 const FieldVisitor& visit) const;

  std::vector<Type> types_{1};  // Each refers only to earlier ones.
  std::map<const void*, TypeId> known_;
};

/// In bytes, of a variable or a member; 0 if it is not known.
uint64_t size_in_memory(const llvm::DWARFDie& entry);

/// Whether a variable is known to have no volatile or atomic part.
bool is_ordinary_memory(const llvm::DWARFDie& variable);

}  // namespace bec::binary
