#pragma once

#include <fmt/core.h>

#include <string>
#include <vector>

#include "support/text.h"

/// What commands say on standard error besides their results.
namespace bec::cli {

inline void print_notes(const std::vector<std::string>& notes) {
  for (const std::string& note : notes) fmt::print(stderr, "note: {}\n", printable(note));
}

inline void print_warnings(const std::vector<std::string>& warnings) {
  for (const std::string& warning : warnings) fmt::print(stderr, "warning: {}\n", printable(warning));
}

}  // namespace bec::cli
