#include "platform/config.h"

#include <llvm/ADT/ArrayRef.h>
#include <llvm/ADT/StringRef.h>
#include <llvm/Support/ConvertUTF.h>

#include <algorithm>
#include <filesystem>

#define TOML_ENABLE_FORMATTERS 0
#define TOML_MAX_NESTED_VALUES 8
// Some of toml++'s assertions fail on bad input, which it goes on to refuse. As assumptions they are unsafe.
#define TOML_ASSERT(condition) static_cast<void>(0)
#include <toml++/toml.h>

#include "platform/files.h"
#include "platform/places.h"
#include "riscv/decoder.h"
#include "support/error.h"
#include "support/text.h"

namespace bec::platform {
namespace {

/// Windows PowerShell saves UTF-16, and Notepad may; both mark it.
std::string as_utf8(const std::string& path, std::string_view text) {
  const bool is_marked = text.starts_with("\xff\xfe") || text.starts_with("\xfe\xff");
  std::string converted(is_marked ? "" : text);
  const std::string aligned(text);
  if (is_marked &&
      !llvm::convertUTF16ToUTF8String(llvm::ArrayRef(aligned.data(), aligned.size()), converted)) {
    throw InputError("{} is marked as UTF-16, but is not; save it as UTF-8", path);
  }
  const auto* first = reinterpret_cast<const llvm::UTF8*>(converted.data());
  const llvm::UTF8* bad = first;
  llvm::isLegalUTF8String(&bad, first + converted.size());
  bad = std::find(first, bad, 0);
  if (bad != first + converted.size()) {
    throw InputError("{}:{}: this is not UTF-8 text; save the file as UTF-8", path,
                     1 + std::count(first, bad, '\n'));
  }
  return converted;
}

/// toml++ nests a table for each part of a dotted key, by recursion.
void check_depth(const std::string& path, std::string_view text) {
  constexpr size_t most_dots = 1000;
  size_t dots = 0;
  for (size_t line = 1; const char character : text) {
    if (character == '\n') ++line, dots = 0;
    if (character == '.' && ++dots > most_dots) {
      throw InputError("{}:{}: the line has more than {} dots; break it up", path, line, most_dots);
    }
  }
}

class ConfigReader {
 public:
  explicit ConfigReader(std::string path) : path_(std::move(path)) {}

  Options read(const toml::table& table) && {
    for (const auto& [key, node] : table) {
      line_ = key.source().begin.line;
      try {
        read_option(key.str(), node);
      } catch (const InputError& error) {
        throw InputError("{}:{}: {}", path_, line_, error.what());
      }
    }
    return std::move(options_);
  }

 private:
  void read_option(std::string_view key, const toml::node& node) {
    if (key == "max-steps") {
      const int64_t steps = node.is_integer() ? node.as_integer()->get() : 0;
      if (steps < 1 || static_cast<uint64_t>(steps) > machine::largest_budget) {
        throw InputError("max-steps takes a whole number from 1 to {}", with_commas(machine::largest_budget));
      }
      options_.max_steps = steps;
    } else if (const auto* single = find(single_options, key)) {
      options_.*single->member = text_of(key, node);
    } else if (const auto* list = find(list_options, key); list == nullptr) {
      throw InputError("{}", unknown_key(key, node));
    } else if (const toml::array* elements = node.as_array()) {
      for (const toml::node& element : *elements) (options_.*list->member).push_back(text_of(key, element));
    } else {
      (options_.*list->member).push_back(text_of(key, node));
    }
  }

  template <typename Table>
  static const Table::value_type* find(const Table& table, std::string_view key) {
    const auto found = std::ranges::find(table, key, &Table::value_type::name);
    return found == table.end() ? nullptr : &*found;
  }

  static std::string unknown_key(std::string_view key, const toml::node& node) {
    if (node.is_table()) return fmt::format("there is no table [{}]; put the options at the top level", key);
    std::string names = "max-steps";
    for (const auto& option : list_options) names += fmt::format(", {}", option.name);
    for (const auto& option : single_options) names += fmt::format(", {}", option.name);
    return fmt::format("'{}' is not an option of the machine; they are {}", key, names);
  }

  std::string text_of(std::string_view key, const toml::node& node) {
    line_ = node.source().begin.line;
    const bool takes_address = key == "until" || key == "detect" || key == "entry";
    if (const auto* number = node.as_integer(); number != nullptr && takes_address && number->get() >= 0) {
      return fmt::format("{:#x}", number->get());
    }
    if (!node.is_string()) throw InputError("{} takes text in quotes", key);
    const std::string& text = node.as_string()->get();

    // What can be judged without the program is judged here, where the line is known.
    if (key == "memory") parse_region(key, text, 64);
    if (key == "device") parse_devices(key, text, 64);
    if (key == "misaligned") parse_misaligned(key, text);
    if (key == "isa") riscv::parse_isa(text);
    if (key == "set-register") split_assignment(key, text);
    if (key == "stdin") return host_path(text);
    if (key == "input") {
      const auto [name, file] = split_input(text);
      return name + "=" + host_path(file);
    }
    if (key == "set-memory") {
      const auto [place, bytes] = split_assignment(key, text);
      if (bytes.starts_with('@')) return place + "=@" + host_path(bytes.substr(1));
    }
    return text;
  }

  std::string host_path(std::string file) const {
    if (std::ranges::any_of(file, [](unsigned char character) { return character < ' '; })) {
      throw InputError("the path {} has a control character; write \\ as /, or use single quotes", file);
    }
    std::ranges::replace(file, '\\', '/');
    return (std::filesystem::path(path_).parent_path() / file).string();
  }

  std::string path_;
  size_t line_ = 0;
  Options options_;
};

}  // namespace

Options parse_config(const std::string& path, std::string_view text) {
  const std::string utf8 = as_utf8(path, text);
  check_depth(path, utf8);
  try {
    return ConfigReader(path).read(toml::parse(utf8));
  } catch (const toml::parse_error& error) {
    const bool is_escape = error.description().find("escape") != std::string_view::npos;
    throw InputError("{}:{}: {}{}", path, error.source().begin.line, error.description(),
                     is_escape ? "; in a path, write \\ as /, or use single quotes" : "");
  }
}

Options with_config(const Options& options) {
  if (!options.config) return options;
  Options joined = parse_config(*options.config, read_host_file("--config", *options.config, largest_config));
  for (const auto& option : list_options) {
    std::ranges::copy(options.*option.member, std::back_inserter(joined.*option.member));
  }
  for (const auto& option : single_options) {
    if (options.*option.member) joined.*option.member = options.*option.member;
  }
  if (options.max_steps) joined.max_steps = options.max_steps;
  return joined;
}

}  // namespace bec::platform
