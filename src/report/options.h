#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

/// What users can choose about a report.
namespace bec::report {

/// What a table counts by. A static analysis has the first five.
enum class Scope : uint8_t {
  Function,
  Line,
  Variable,
  Register,
  Instruction,
  Field,
  Frame,
  Area,
  Pair,
  Value,
  Producer,
  ProducerLine,
  ProducerFunction
};
inline constexpr std::array<std::string_view, 13> scope_names = {
    "function", "line",  "variable", "register",      "instruction",      "field", "frame", "area",
    "pair",     "value", "producer", "producer-line", "producer-function"};
inline constexpr size_t static_scopes = 5;

/// These charge a fault to the code that has produced the value which it hits.
inline constexpr std::array producer_scopes = {Scope::Value, Scope::Producer, Scope::ProducerLine,
                                               Scope::ProducerFunction};
constexpr bool is_by_producer(Scope scope) { return scope >= Scope::Value; }

inline std::string name_of(Scope scope) { return std::string(scope_names[static_cast<size_t>(scope)]); }

/// The steps whose every bit a page shows. The counts always cover the whole run.
struct Window {
  uint64_t first = 0;
  uint64_t length = 250'000;

  bool operator==(const Window&) const = default;
};

/// The values of the options for a failure rate, as they were given.
struct RateOptions {
  std::optional<std::string> register_fit;
  std::optional<std::string> memory_fit;
  std::optional<std::string> clock;
  std::optional<std::string> cycles_per_step;
};

struct SourceOptions {
  bool omit = false;
  std::vector<std::string> maps;  ///< OLD=NEW: files under the folder OLD are now under NEW.
};

}  // namespace bec::report
