#pragma once

#include <map>
#include <string>
#include <string_view>

namespace bec::platform {

/// What a campaign's results depend on, by the name of its option. Files are there by their digests.
using Settings = std::map<std::string, std::string>;

/// Gives the setting a further value.
void add_setting(Settings& settings, const std::string& name, std::string_view value);

/// The start of the SHA-256 of these bytes, in hexadecimal.
std::string digest_of(std::string_view bytes);

}  // namespace bec::platform
