#include "platform/places.h"

#include <absl/strings/str_split.h>

#include "bits/word.h"
#include "support/error.h"
#include "support/text.h"

namespace bec::platform {

const binary::Symbol& resolve_symbol(const binary::Executable& executable, std::string_view option,
                                     std::string_view name) {
  if (const binary::Symbol* symbol = executable.find_symbol(name)) return *symbol;
  throw InputError("{}: {} has no symbol '{}'{}", option, executable.path, name,
                   executable.symbols.empty() ? "; it is stripped, so give an address" : "");
}

uint64_t resolve_address(const binary::Executable& executable, std::string_view option,
                         std::string_view text) {
  if (const std::optional<uint64_t> address = parse_number(text)) return *address;
  return resolve_symbol(executable, option, text).address;
}

machine::AddressRange resolve_object(const binary::Executable& executable, std::string_view option,
                                     std::string_view text) {
  if (const size_t colon = text.rfind(':'); colon != std::string_view::npos) {
    const std::optional<uint64_t> size = parse_size(text.substr(colon + 1));
    if (size && *size != 0) return {resolve_address(executable, option, text.substr(0, colon)), *size};
  }
  const binary::Symbol* symbol = parse_number(text) ? nullptr : &resolve_symbol(executable, option, text);
  if (symbol == nullptr || symbol->size == 0) {
    throw InputError("{}: the size of '{}' is not known; give it in bytes, as in {}:4", option, text, text);
  }
  return {symbol->address, symbol->size};
}

machine::Region parse_region(std::string_view option, std::string_view text, unsigned width) {
  const auto invalid = [&](std::string_view cause) {
    return InputError("{} {}: {}; write ADDRESS:SIZE:PERMISSIONS, as in 0x80000000:64K:rx", option, text,
                      cause);
  };
  const std::vector<std::string> fields = absl::StrSplit(std::string(text), ':');
  if (fields.size() != 3) throw invalid("it does not have three fields");
  const std::optional<uint64_t> address = parse_number(fields[0]);
  const std::optional<uint64_t> size = parse_size(fields[1]);
  const std::string& permissions = fields[2];
  if (!address) throw invalid("the address is not a number");
  if (!size || *size == 0) throw invalid("the size is not a positive number");
  if (permissions.empty() || permissions.find_first_not_of("rwx") != std::string::npos) {
    throw invalid("the permissions are not among r, w and x");
  }
  if (*address > bits::low_mask(width) || *size - 1 > bits::low_mask(width) - *address) {
    throw invalid(fmt::format("it does not fit into the {}-bit address space", width));
  }
  const auto has = [&](char letter) { return permissions.find(letter) != std::string::npos; };
  return {
      .address = *address, .size = *size, .readable = has('r'), .writable = has('w'), .executable = has('x')};
}

}  // namespace bec::platform
