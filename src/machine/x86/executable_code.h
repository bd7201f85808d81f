#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <utility>

namespace bec::machine {

/// Pages of generated code. They are written before they become executable, and never after.
class ExecutableCode {
 public:
  /// Nothing if the host forbids it.
  static std::optional<ExecutableCode> of(std::span<const uint8_t> bytes);

  ExecutableCode(ExecutableCode&& other) noexcept : pages_(std::exchange(other.pages_, {})) {}
  ~ExecutableCode();

  const uint8_t* at(size_t offset) const { return pages_.data() + offset; }
  template <typename Function>
  Function* function_at(size_t offset) const {
    return reinterpret_cast<Function*>(pages_.data() + offset);
  }

 private:
  explicit ExecutableCode(std::span<uint8_t> pages) : pages_(pages) {}

  std::span<uint8_t> pages_;
};

}  // namespace bec::machine
