#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace bec {

/// A decimal or 0x-prefixed number.
std::optional<uint64_t> parse_number(std::string_view text);

/// The same, with an optional K, M or G for powers of 1024.
std::optional<uint64_t> parse_size(std::string_view text);

/// As in 1,234,567.
std::string with_commas(uint64_t number);

/// Users' text for a terminal: control characters and bytes that are not UTF-8 become \xNN.
std::string printable(std::string_view text);

/// Users' text as one CSV field, which a spreadsheet will not take for a formula.
std::string csv_field(std::string_view text);

/// Users' text as one word of a POSIX shell command.
std::string shell_word(std::string_view text);

}  // namespace bec
