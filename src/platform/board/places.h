#pragma once

#include <functional>
#include <string_view>

#include "binary/executable.h"
#include "platform/board/board.h"
#include "support/error.h"

/// The places and things that options name. Each function throws InputError, naming `option`.
namespace bec::platform {

const binary::Symbol& resolve_symbol(const binary::Executable& executable, std::string_view option,
                                     std::string_view name);

/// SYMBOL or ADDRESS.
uint64_t resolve_address(const binary::Executable& executable, std::string_view option,
                         std::string_view text);

/// SYMBOL, SYMBOL:SIZE or ADDRESS:SIZE.
machine::AddressRange resolve_object(const binary::Executable& executable, std::string_view option,
                                     std::string_view text);

/// A number, which may be negative, as `width` bits. Nothing if it is no number or does not fit.
std::optional<uint64_t> parse_value(std::string_view text, unsigned width);

/// Such a number for a register, or a symbol's address.
uint64_t resolve_value(const binary::Executable& executable, std::string_view option, std::string_view text);

/// Makes the error for a cause, adding the option and its form.
using ErrorMaker = std::function<InputError(std::string_view cause)>;

/// ADDRESS:SIZE: and whatever follows, in an address space of `width` bits.
std::pair<machine::AddressRange, std::string> parse_range(std::string_view text, unsigned width,
                                                          const ErrorMaker& invalid);

/// ADDRESS:SIZE:PERMISSIONS, in an address space of `width` bits.
machine::Region parse_region(std::string_view option, std::string_view text, unsigned width);

/// A register that has bits.
ir::Register resolve_register(const arch::Architecture& isa, std::string_view option, std::string_view name);

/// Whether the text allows misaligned accesses.
bool parse_misaligned(std::string_view option, std::string_view text);

/// NAME=VALUE.
std::pair<std::string, std::string> split_assignment(std::string_view option, std::string_view text);

/// NAME=FILE, or a FILE that is its own name.
std::pair<std::string, std::string> split_input(const std::string& text);

}  // namespace bec::platform
