#include "binary/names.h"

#include <llvm/ADT/StringExtras.h>
#include <llvm/Demangle/Demangle.h>
#include <llvm/Demangle/ItaniumDemangle.h>

#include <algorithm>
#include <memory>
#include <optional>
#include <vector>

namespace bec::binary {
namespace {

using llvm::StringRef;

/// The demanglers recurse, and a few bytes of a name can stand for megabytes. Longer ones stay mangled.
constexpr size_t longest_mangled = 4096;
constexpr size_t longest_demangled = 65536;

/// Takes over text from one of LLVM's demanglers.
std::optional<std::string> adopt(char* text) {
  const std::unique_ptr<char, decltype(&std::free)> owner(text, &std::free);
  return text != nullptr ? std::optional<std::string>(text) : std::nullopt;
}

class BoundedBuffer final : public llvm::itanium_demangle::OutputBuffer {
 public:
  bool is_full() const { return getCurrentPosition() > longest_demangled; }
  void printLeft(const llvm::itanium_demangle::Node& node) override {
    if (!is_full()) OutputBuffer::printLeft(node);
  }
  void printRight(const llvm::itanium_demangle::Node& node) override {
    if (!is_full()) OutputBuffer::printRight(node);
  }
};

std::optional<std::string> print(const llvm::ItaniumPartialDemangler& parsed) {
  BoundedBuffer buffer;
  std::optional<std::string> text = adopt(parsed.finishDemangle(&buffer));
  return buffer.is_full() ? std::nullopt : text;
}

/// ThinLTO adds a number to a local name that it exports. It is no part of the name in the source.
std::string without_unique_suffix(StringRef symbol) { return symbol.substr(0, symbol.find(".llvm.")).str(); }

std::optional<char> unescape_rust(StringRef code) {
  constexpr std::pair<std::string_view, char> escapes[] = {{"SP", '@'}, {"BP", '*'}, {"RF", '&'}, {"LT", '<'},
                                                           {"GT", '>'}, {"LP", '('}, {"RP", ')'}, {"C", ','}};
  for (const auto& [name, character] : escapes) {
    if (code == StringRef(name)) return character;
  }
  uint8_t number = 0;
  if (!code.consume_front("u") || code.getAsInteger(16, number) ||
      !llvm::isPrint(static_cast<char>(number))) {
    return std::nullopt;
  }
  return static_cast<char>(number);
}

/// Rust's legacy scheme is that of C++, with a hash as the last part of the path and escapes for punctuation.
/// Takes what the demangler for C++ makes of it, and returns nothing if it is no such name.
std::optional<std::string> tidy_legacy_rust(StringRef path) {
  constexpr size_t hash_digits = 16;
  const auto [scope, hash] = path.rsplit("::h");
  if (hash.size() != hash_digits || !std::ranges::all_of(hash, llvm::isHexDigit)) return std::nullopt;
  std::string text;
  for (StringRef rest = scope; !rest.empty();) {
    if (rest.starts_with("_$") && (text.empty() || text.back() == ':')) rest = rest.drop_front();
    const auto [code, after] = rest.drop_front().split('$');
    if (const auto character = rest.front() == '$' ? unescape_rust(code) : std::nullopt) {
      text += *character;
      rest = after;
    } else if (rest.consume_front("..")) {
      text += "::";
    } else {
      text += rest.front();
      rest = rest.drop_front();
    }
  }
  return text;
}

/// Where the bracket at `open` is closed, or the end.
size_t closing(StringRef text, size_t open, char closer) {
  size_t depth = 0;
  for (size_t index = open; index < text.size(); ++index) {
    if (text[index] == text[open]) ++depth;
    if (text[index] == closer && text[index - 1] != '-' && --depth == 0) return index;
  }
  return text.size();
}

/// Leaves out what the source does not say: anonymous namespaces, ABI tags, the parameters of an enclosing
/// function, and the brackets and the trait in Rust's `<Type as Trait>::method`.
std::string plain_path(StringRef name, bool keeps_arguments) {
  std::string path;
  if (name.starts_with("<")) {
    const size_t end = closing(name, 0, '>');
    path = plain_path(name.slice(1, end).split(" as ").first, keeps_arguments);
    name = name.substr(end + 1);
  }
  while (!name.empty()) {
    if (name.consume_front("(anonymous namespace)::")) continue;
    const bool is_operator = StringRef(path).rtrim('<').ends_with("operator");
    size_t skipped = 0;
    if (name.starts_with("[abi:")) {
      skipped = closing(name, 0, ']') + 1;
    } else if (name.starts_with("(") && name.substr(closing(name, 0, ')')).starts_with(")::") &&
               !is_operator) {
      skipped = closing(name, 0, ')') + 1;
    } else if (!keeps_arguments && !is_operator && (name.starts_with("<") || name.starts_with("::<"))) {
      skipped = closing(name, name.find('<'), '>') + 1;
    } else {
      path += name.front();
    }
    name = name.substr(std::max<size_t>(skipped, 1));
  }
  return path;
}

std::string without_spaces(std::string text) {
  std::erase(text, ' ');
  return text;
}

/// The function to which a linker's veneer leads, as in `__f_veneer` or `__LongThunk_f`. Empty for any other
/// name.
StringRef target_of_veneer(StringRef symbol) {
  if (!symbol.consume_front("__")) return {};
  if (symbol.consume_back("_veneer")) return symbol;
  const auto [kind, target] = symbol.split('_');
  return kind.ends_with("Thunk") ? target : StringRef();
}

}  // namespace

std::string demangle(const std::string& symbol) {
  if (const StringRef target = target_of_veneer(symbol);
      target.starts_with("_Z") || target.starts_with("_R")) {
    const std::string name = demangle(target.str());
    return name == target ? symbol : "veneer for " + name;
  }
  const bool is_rust = symbol.starts_with("_R");
  if ((!is_rust && !symbol.starts_with("_Z")) || symbol.size() > longest_mangled) return symbol;
  const std::string mangled = without_unique_suffix(symbol);
  if (is_rust) return adopt(llvm::rustDemangle(mangled)).value_or(symbol);
  llvm::ItaniumPartialDemangler parsed;
  if (parsed.partialDemangle(mangled.c_str())) return symbol;
  const std::string text = print(parsed).value_or(symbol);
  return tidy_legacy_rust(text).value_or(text);
}

bool is_spelling_of(std::string_view written, const std::string& symbol) {
  const std::string whole = demangle(symbol);
  if (whole == symbol) return false;
  const std::string wanted = without_spaces(std::string(written));
  if (wanted == without_spaces(whole)) return true;

  std::string name = whole;
  std::vector<std::string> endings = {""};
  const std::string mangled = without_unique_suffix(symbol);
  if (llvm::ItaniumPartialDemangler parsed;
      symbol.starts_with("_Z") && !parsed.partialDemangle(mangled.c_str())) {
    // A part or a copy that the compiler made, such as `f() (.cold)`, is no function here, and so is not `f`.
    if (parsed.isFunction()) {
      name = adopt(parsed.getFunctionName(nullptr, nullptr)).value_or(whole);
      const std::string parameters = adopt(parsed.getFunctionParameters(nullptr, nullptr)).value_or("");
      endings.push_back(parameters);
      if (const size_t start = whole.rfind(parameters); start != std::string::npos) {
        endings.push_back(whole.substr(start));  // With `const` and the like.
      }
    } else if (const auto hashed = print(parsed); hashed && *hashed != whole) {
      endings.push_back(hashed->substr(hashed->rfind("::h")));
    }
  }
  for (const std::string& path : {name, plain_path(name, true), plain_path(name, false)}) {
    for (const std::string& ending : endings) {
      if (wanted == without_spaces(path + ending)) return true;
    }
  }
  return false;
}

}  // namespace bec::binary
