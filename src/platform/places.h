#pragma once

#include <string_view>

#include "binary/executable.h"
#include "machine/target.h"

/// The places that options name. Each function throws InputError, naming `option`.
namespace bec::platform {

const binary::Symbol& resolve_symbol(const binary::Executable& executable, std::string_view option,
                                     std::string_view name);

/// SYMBOL or ADDRESS.
uint64_t resolve_address(const binary::Executable& executable, std::string_view option,
                         std::string_view text);

/// SYMBOL, SYMBOL:SIZE or ADDRESS:SIZE.
machine::AddressRange resolve_object(const binary::Executable& executable, std::string_view option,
                                     std::string_view text);

/// ADDRESS:SIZE:PERMISSIONS, in an address space of `width` bits.
machine::Region parse_region(std::string_view option, std::string_view text, unsigned width);

}  // namespace bec::platform
