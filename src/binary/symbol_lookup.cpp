#include "binary/symbol_lookup.h"

#include <algorithm>
#include <cctype>

#include "binary/names.h"
#include "support/error.h"
#include "support/text.h"

namespace bec::binary {
namespace {

using Symbols = std::vector<const Symbol*>;

/// How well a name fits. Only the best fits count, so that a C function is not mistaken for its overloads.
enum class Fit : uint8_t { None, Shortened, Demangled, Exact };

std::string_view without_file(std::string_view name, const Symbol& symbol) {
  const size_t length = symbol.file.size();
  const bool has_file = length != 0 && name.starts_with(symbol.file) &&
                        name.substr(length).starts_with(':') && !name.substr(length).starts_with("::");
  return has_file ? name.substr(length + 1) : name;
}

Fit fit_of(std::string_view wanted, const Symbol& symbol) {
  wanted = without_file(wanted, symbol);
  if (wanted == linkage_name_of(symbol)) return Fit::Exact;
  if (symbol.linkage_name.empty()) return Fit::None;
  if (wanted == without_file(symbol.name, symbol)) return Fit::Demangled;
  // Demangling again is slow, and most names lack even the first word.
  const auto is_in_word = [](unsigned char character) {
    return std::isalnum(character) != 0 || character == '_';
  };
  const std::string_view first_word(wanted.begin(), std::ranges::find_if_not(wanted, is_in_word));
  return symbol.name.find(first_word) != std::string::npos && is_spelling_of(wanted, symbol.linkage_name)
             ? Fit::Shortened
             : Fit::None;
}

bool share_name(const Symbol* a, const Symbol* b) {
  return a->file == b->file && linkage_name_of(*a) == linkage_name_of(*b);
}

bool share_address(const Symbols& symbols) {
  return std::ranges::all_of(symbols,
                             [&](const Symbol* symbol) { return symbol->address == symbols[0]->address; });
}

std::string list_candidates(const Symbols& symbols) {
  constexpr size_t most_listed = 12;
  std::string list;
  for (const Symbol* symbol : std::span(symbols).first(std::min(symbols.size(), most_listed))) {
    const std::string file = symbol->file.empty() ? "" : symbol->file + ":";
    const std::string_view shown = without_file(symbol->name, *symbol);
    list += fmt::format("{}{}{} at {:#x}", list.empty() ? "" : "; ", file, shown, symbol->address);
    if (shown != linkage_name_of(*symbol)) list += fmt::format(", which is {}{}", file, symbol->linkage_name);
  }
  if (symbols.size() > most_listed) list += fmt::format("; and {} more", symbols.size() - most_listed);
  return printable(list);
}

}  // namespace

bool Symbol::is_named(std::string_view wanted) const { return fit_of(wanted, *this) != Fit::None; }

std::vector<const Symbol*> symbols_named(const Executable& executable, std::string_view name) {
  Symbols found;
  Fit best = Fit::Shortened;
  for (const Symbol& symbol : executable.symbols) {
    const Fit fit = fit_of(name, symbol);
    if (fit > best) found.clear();
    if (fit >= best) found.push_back(&symbol);
    best = std::max(best, fit);
  }
  const auto is_like_first = [&](const Symbol* symbol) { return share_name(symbol, found.front()); };
  if (share_address(found) || std::ranges::all_of(found, is_like_first)) return found;
  throw InputError("'{}' is ambiguous in {}; give one of these: {}", name, executable.path,
                   list_candidates(found));
}

const Symbol* Executable::find_symbol(std::string_view name) const {
  const Symbols found = symbols_named(*this, name);
  if (found.empty()) return nullptr;
  const Symbol* best = std::ranges::max(found, {}, [](const Symbol* symbol) {
    return std::pair(symbol->global, symbol->kind != Symbol::Kind::Absolute);
  });
  if (best->global || share_address(found)) return best;
  throw InputError("{} has several local symbols named '{}'; give an address instead: {}", path, name,
                   list_candidates(found));
}

const Symbol* Executable::find_runtime_symbol(std::string_view name, uint64_t user) const {
  const Symbol* function = function_at(user);
  const auto rank = [&](const Symbol& symbol) {
    return std::pair(function != nullptr && symbol.file == function->file, symbol.global);
  };
  const Symbol* found = nullptr;
  for (const Symbol& symbol : symbols) {
    if (linkage_name_of(symbol) == name && (found == nullptr || rank(symbol) > rank(*found))) found = &symbol;
  }
  return found;
}

}  // namespace bec::binary
