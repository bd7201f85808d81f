#pragma once

#include <string>

namespace bec::cli {

/// The plugin that belongs to this copy of the tool, wherever both were moved. Throws InputError if it is
/// not there.
std::string plugin_path();

/// What `bec --version` prints.
std::string describe_installation();

}  // namespace bec::cli
