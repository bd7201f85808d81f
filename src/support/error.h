#pragma once

#include <fmt/core.h>

#include <stdexcept>
#include <utility>

namespace bec {

/// Bad usage or bad input. The message says what was wrong, where, and what to try; the tool exits with 2.
class InputError : public std::runtime_error {
 public:
  template <typename... Args>
  explicit InputError(fmt::format_string<Args...> format, Args&&... args)
      : std::runtime_error(fmt::format(format, std::forward<Args>(args)...)) {}
};

}  // namespace bec
