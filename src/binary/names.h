#pragma once

#include <string>
#include <string_view>

/// The names of C++ and Rust, as the linker has them and as people write them.
namespace bec::binary {

/// A C++ or Rust symbol as its source spells it, without Rust's hash; any other name as it is.
std::string demangle(const std::string& symbol);

/// Whether `written` is a way to write this mangled symbol in the source. Spaces do not count, and it may
/// leave out the return type, the parameters, template arguments and anonymous namespaces.
bool is_spelling_of(std::string_view written, const std::string& symbol);

}  // namespace bec::binary
