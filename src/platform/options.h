#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace bec::platform {

/// The options of every command that runs the program, as the user wrote them.
struct Options {
  std::vector<std::string> memory;
  std::vector<std::string> until;
  std::vector<std::string> observe;
  std::vector<std::string> detect;
  std::optional<uint64_t> max_steps;
  std::optional<std::string> misaligned;

  /// The words that give these options on a command line.
  std::vector<std::string> to_arguments() const;
};

}  // namespace bec::platform
