#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "support/error.h"

namespace bec::ir {

/// One line of the text form, read token by token. Every failure is an InputError that names the line.
class Tokens {
 public:
  /// The views must outlive the tokens.
  Tokens(std::string_view line, std::string_view source_name, size_t line_number);

  bool at_end() const { return next_ == tokens_.size(); }
  std::string_view peek(size_t ahead = 0) const;
  bool next_is_name() const;

  /// What is left of the line, without its comment.
  std::string_view rest() const;

  /// Skips the next token if it is this one.
  bool accept(std::string_view token);
  void expect(std::string_view token);
  void expect_end() const;

  /// `what` names the thing that is wanted, for the message.
  std::string_view name(std::string_view what);

  /// A number that fits in `width` bits, signed or unsigned, truncated to them.
  uint64_t number(std::string_view what, unsigned width);

  template <typename... Args>
  InputError error(fmt::format_string<Args...> format, Args&&... args) const {
    return InputError("{}:{}: {}", source_name_, line_number_,
                      fmt::format(format, std::forward<Args>(args)...));
  }

 private:
  InputError unexpected(std::string_view wanted) const;

  std::string_view source_name_;
  size_t line_number_;
  std::vector<std::string_view> tokens_;
  size_t next_ = 0;
};

}  // namespace bec::ir
