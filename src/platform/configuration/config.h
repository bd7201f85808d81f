#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "platform/configuration/options.h"

namespace bec::platform {

inline constexpr uint64_t largest_config = uint64_t{1} << 20;

/// The value of the option `key`, with the path in it replaced, if it has one. Throws InputError.
std::string map_paths(std::string_view key, std::string text,
                      const std::function<std::string(const std::string&)>& map);

/// The options in the TOML text of the file at `path`, with the files that they name placed beside that file.
/// Throws InputError, naming the line.
Options parse_config(const std::string& path, std::string_view text);

/// `options` with their configuration file read in. Lists join; any other option overrides the file's.
Options with_config(const Options& options);

}  // namespace bec::platform
