#pragma once

#include <cstddef>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "proofs/symbolic/arithmetic.h"
#include "proofs/symbolic/code.h"

/// Runs a function on all inputs at once, which turns it into a circuit. The function speaks to the executor
/// through the calls in primitives.h.
namespace bec::symbolic {

struct Settings {
  /// Functions, and what is called in their place. The function that is run still calls the real ones.
  std::vector<std::pair<std::string, std::string>> replacements;
  /// Functions that only read their arguments, and so many bytes that the first points to. If those are a
  /// choice of two, the function is run on each. The solver then sees at once what it knows of either.
  std::vector<std::pair<std::string, size_t>> predicates;
  /// Calls of functions with this in their name are not followed, and must be shown not to happen.
  std::string never_called;
  /// How often a loop is repeated after some executions have left it. That none needs more is a check.
  unsigned loop_bound = 8;
  bool hides_products = false;  ///< See Arithmetic.
  bool is_sampled = false;      ///< What `is_sampled` gives.
};

/// A supposition, or a check that must follow from the suppositions before it.
struct Condition {
  Bit holds;
  std::string_view failure;  ///< What it means if a check fails. A supposition has none.
  Location location;

  bool is_check() const { return !failure.empty(); }
};

struct Shown {
  Bit is_reached;
  Word word;
};

struct Execution {
  Circuit circuit;
  std::vector<Word> choices;  ///< From `any_word`.
  std::vector<Condition> conditions;
  std::vector<Shown> shown;
  std::set<uint64_t> notes;
};

/// The function's one argument points to a copy of `argument`. Whatever C++ leaves undefined in arithmetic,
/// and each access outside an object, use of unwritten memory or call of missing code, becomes a check.
/// Throws at an instruction that is not supported.
Execution execute(const Code& code, std::string_view function, std::span<const std::byte> argument,
                  const Settings& settings);

}  // namespace bec::symbolic
