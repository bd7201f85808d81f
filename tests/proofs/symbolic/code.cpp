#include "proofs/symbolic/code.h"

#include <fmt/core.h>

#include <stdexcept>

namespace bec::symbolic {

size_t Code::function(std::string_view name) const {
  std::vector<size_t> found;
  for (size_t index = 0; index < functions.size(); ++index) {
    const Function& candidate = functions[index];
    if (!name.starts_with(candidate.name)) continue;
    const std::string_view rest = name.substr(candidate.name.size());
    if (rest.empty() || rest == candidate.parameters) found.push_back(index);
  }
  if (found.size() != 1) {
    throw std::runtime_error(fmt::format("the bitcode has {} functions named {}", found.size(), name));
  }
  return found[0];
}

std::string Code::describe(const Location& location) const {
  return fmt::format("{}:{}:{}", files[location.file], location.line, location.column);
}

}  // namespace bec::symbolic
