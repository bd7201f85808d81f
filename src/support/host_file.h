#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace bec {

/// The contents of a file that `option` names, of at most `limit` bytes. Throws InputError.
std::string read_host_file(std::string_view option, const std::string& path, uint64_t limit);

}  // namespace bec
