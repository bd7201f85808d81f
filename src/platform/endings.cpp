#include "platform/endings.h"

#include "platform/board/places.h"
#include "support/error.h"
#include "support/text.h"

namespace bec::platform {

uint64_t resolve_code(const binary::Executable& executable, std::string_view option,
                      const std::string& text) {
  const uint64_t address =
      resolve_address(executable, option, text) & ~uint64_t{executable.isa->code_pointer_bits};
  const bool is_data =
      !parse_number(text) && executable.find_symbol(text)->kind == binary::Symbol::Kind::Object;
  if (is_data || address % executable.isa->instruction_alignment != 0) {
    throw InputError("{} {}: no instruction can start at {:#x}", option, text, address);
  }
  return address;
}

NamedPlace resolve_place(const binary::Executable& executable, std::string_view option,
                         const std::string& text) {
  // A symbol's own name may have the sign, as versioned ones do.
  const size_t sign = text.rfind('@');
  if (sign == std::string::npos || executable.find_symbol(text) != nullptr) {
    return {{resolve_code(executable, option, text)}};
  }
  const std::optional<uint64_t> count = parse_number(text.substr(sign + 1));
  if (!count || *count == 0 || *count > machine::largest_budget) {
    throw InputError("{} {}: after @, give the number of the arrival, from 1 to {}", option, text,
                     with_commas(machine::largest_budget));
  }
  return {{resolve_code(executable, option, text.substr(0, sign)), *count}, true};
}

EndPlaces EndPlaces::of(const binary::Executable& executable, const std::vector<std::string>& texts) {
  EndPlaces places;
  std::vector<std::pair<machine::Arrival, std::string>> kept;
  for (const std::string& text : texts) {
    std::pair added(resolve_place(executable, "--until", text).arrival, text);
    const auto same =
        std::ranges::find(kept, added.first.address, [](const auto& place) { return place.first.address; });
    if (same == kept.end()) {
      kept.push_back(std::move(added));
      continue;
    }
    if (added.first.count < same->first.count) std::swap(added, *same);
    if (added.second == same->second) continue;
    places.notes.push_back(
        fmt::format("--until {} has no effect: a run that gets there has ended at {}, at the same address",
                    added.second, same->second));
  }
  const auto uncounted =
      std::ranges::stable_partition(kept, [](const auto& place) { return place.first.count != 1; });
  if (kept.size() > most_endings || kept.size() - uncounted.size() > machine::most_counted_endings) {
    throw InputError("--until: there are more than the limit of {} places, or of {} with @N", most_endings,
                     machine::most_counted_endings);
  }
  for (const auto& [arrival, name] : kept) {
    places.arrivals.push_back(arrival);
    places.names.push_back(printable(name));
  }
  return places;
}

}  // namespace bec::platform
