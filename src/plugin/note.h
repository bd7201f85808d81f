#pragma once

#include <cstdio>
#include <mutex>
#include <string>

namespace bec::plugin {

/// Prints `message` the first time that it is given `said`. It is not one of the compiler's warnings, which
/// `-Werror` would turn into a failed build.
inline void note_once(std::once_flag& said, const std::string& message) {
  std::call_once(said, [&] { std::fprintf(stderr, "bec-plugin: note: %s\n", message.c_str()); });
}

}  // namespace bec::plugin
