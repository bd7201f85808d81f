#include "platform/board/places.h"

#include <absl/strings/str_split.h>

#include "bits/word.h"
#include "support/error.h"
#include "support/text.h"

namespace bec::platform {

std::pair<machine::AddressRange, std::string> parse_range(std::string_view text, unsigned width,
                                                          const ErrorMaker& invalid) {
  const std::vector<std::string> fields = absl::StrSplit(std::string(text), absl::MaxSplits(':', 2));
  if (fields.size() != 3) throw invalid("it does not have three fields");
  const std::optional<uint64_t> address = parse_number(fields[0]);
  const std::optional<uint64_t> size = parse_size(fields[1]);
  if (!address) throw invalid("the address is not a number");
  if (!size || *size == 0) throw invalid("the size is not a positive number");
  if (*address > bits::low_mask(width) || *size - 1 > bits::low_mask(width) - *address) {
    throw invalid(fmt::format("it does not fit into the {}-bit address space", width));
  }
  return {{*address, *size}, fields[2]};
}

std::optional<uint64_t> parse_value(std::string_view text, unsigned width) {
  const bool is_negative = text.starts_with('-');
  const std::optional<uint64_t> magnitude = parse_number(text.substr(is_negative ? 1 : 0));
  if (!magnitude || *magnitude > (is_negative ? bits::bit(width - 1) : bits::low_mask(width)))
    return std::nullopt;
  return bits::truncate(is_negative ? 0 - *magnitude : *magnitude, width);
}

uint64_t resolve_value(const binary::Executable& executable, std::string_view option, std::string_view text) {
  const unsigned width = executable.isa->width;
  if (text.find_first_of("-0123456789") != 0) {
    const binary::Symbol& symbol = resolve_symbol(executable, option, text);
    return symbol.address |
           (symbol.kind == binary::Symbol::Kind::Function ? executable.isa->code_pointer_bits : 0);
  }
  if (const std::optional<uint64_t> value = parse_value(text, width)) return *value;
  throw InputError("{}: {} is not a number that fits into {} bits", option, text, width);
}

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
  const auto [range, permissions] = parse_range(text, width, invalid);
  if (permissions.empty() || permissions.find_first_not_of("rwx") != std::string::npos) {
    throw invalid("the permissions are not among r, w and x");
  }
  const auto has = [&](char letter) { return permissions.find(letter) != std::string::npos; };
  return {range.address, range.size, has('r'), has('w'), has('x')};
}

ir::Register resolve_register(const arch::Architecture& isa, std::string_view option, std::string_view name) {
  const std::optional<ir::Register> reg = isa.parse_register(name);
  if (!reg) {
    throw InputError("{}: the program's ISA has no register '{}'; use names like {}", option, name,
                     isa.register_examples);
  }
  if (isa.registers[*reg].width == 0) throw InputError("{}: {} holds no bits that could flip", option, name);
  return *reg;
}

bool parse_misaligned(std::string_view option, std::string_view text) {
  if (text != "trap" && text != "allow") throw InputError("{} {}: give trap or allow", option, text);
  return text == "allow";
}

std::pair<std::string, std::string> split_assignment(std::string_view option, std::string_view text) {
  const size_t sign = text.find('=');
  if (sign == 0 || sign >= text.size() - 1 || text.empty()) {
    throw InputError("{} {}: write a name, = and a value", option, text);
  }
  return {std::string(text.substr(0, sign)), std::string(text.substr(sign + 1))};
}

std::pair<std::string, std::string> split_input(const std::string& text) {
  const size_t sign = text.find('=');
  return {text.substr(0, sign), sign == std::string::npos ? text : text.substr(sign + 1)};
}

}  // namespace bec::platform
