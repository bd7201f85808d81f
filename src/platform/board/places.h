#pragma once

#include <string_view>

#include "binary/executable.h"
#include "platform/board/board.h"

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

/// ADDRESS:SIZE:PERMISSIONS, in an address space of `width` bits.
machine::Region parse_region(std::string_view option, std::string_view text, unsigned width);

/// ADDRESS:SIZE:KIND, or `virt`.
std::vector<Device> parse_devices(std::string_view option, std::string_view text, unsigned width);

/// A register that has bits.
ir::Register resolve_register(const riscv::Isa& isa, std::string_view option, std::string_view name);

/// Whether the text allows misaligned accesses.
bool parse_misaligned(std::string_view option, std::string_view text);

/// NAME=VALUE.
std::pair<std::string, std::string> split_assignment(std::string_view option, std::string_view text);

/// NAME=FILE, or a FILE that is its own name.
std::pair<std::string, std::string> split_input(const std::string& text);

}  // namespace bec::platform
