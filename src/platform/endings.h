#pragma once

#include <map>
#include <string>

#include "binary/executable.h"
#include "machine/target.h"

/// The places in a program's code and in its run that options name. Each function throws InputError.
namespace bec::platform {

inline constexpr size_t most_endings = 1000;

struct NamedPlace {
  machine::Arrival arrival;
  bool is_counted = false;  ///< It was given with @N.
};

/// SYMBOL or ADDRESS, where an instruction can start.
uint64_t resolve_code(const binary::Executable& executable, std::string_view option, const std::string& text);

/// The same, with an optional @N.
NamedPlace resolve_place(const binary::Executable& executable, std::string_view option,
                         const std::string& text);

/// The places of --until, in the order that `Target::until` asks for.
struct EndPlaces {
  std::vector<machine::Arrival> arrivals;
  std::vector<std::string> names;  ///< As the user wrote them.
  std::vector<std::string> notes;

  static EndPlaces of(const binary::Executable& executable, const std::vector<std::string>& texts);
};

}  // namespace bec::platform
