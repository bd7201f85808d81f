#pragma once

#include <optional>

#include "binary/data_objects.h"
#include "report/findings/memory/occupancy.h"

namespace bec::report {

enum class Area : uint8_t { Other, Static, Constants, Code, Stack, Heap };
inline constexpr std::array<std::string_view, 6> area_names = {"other", "static data", "constants",
                                                               "code",  "stack",       "heap"};

/// A variable, or whatever else memory is used for.
struct Holder {
  Area area = Area::Other;
  std::string name;
  std::string function;          ///< The one that has declared, saved or allocated it.
  std::string frame;             ///< On a stack, the function whose frame it is in.
  std::optional<size_t> object;  ///< Its place among the data objects.

  auto operator<=>(const Holder&) const = default;
};

/// Numbers the holders of one program.
class Holders {
 public:
  /// `executable` must outlive it.
  explicit Holders(const binary::Executable& executable);

  const binary::Executable& executable() const { return executable_; }
  const binary::DataObjects& data() const { return data_; }
  const Holder& operator[](HolderId id) const { return *holders_[id]; }
  HolderId id_of(Holder holder);

  /// The object, with its piece at `address`.
  Tenant tenant_of(const binary::Placement& piece, uint64_t address, Area area,
                   const std::string& frame = "");

  /// Gives sections, symbols and static variables their places.
  void settle_statics(Occupancy& occupancy);

  /// Null is code without a symbol.
  static std::string name_of(const binary::Symbol* function) {
    return function != nullptr ? function->name : "(no symbol)";
  }

 private:
  Area area_at(uint64_t address) const;

  const binary::Executable& executable_;
  binary::DataObjects data_;
  std::map<Holder, HolderId> ids_;
  std::vector<const Holder*> holders_;
};

}  // namespace bec::report
