#include "protect/plan.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <utility>

#include "support/error.h"
#include "support/text.h"

namespace bec::protect {
namespace {

constexpr std::string_view heading = "bec-plan 1";
constexpr std::string_view blanks = " \t";

/// Makes a name one word, by writing what would end it as %NN.
std::string escaped(std::string_view name) {
  std::string word;
  for (const char character : name) {
    const auto byte = static_cast<unsigned char>(character);
    const bool is_plain = byte > ' ' && byte < 0x7f && character != '#' && character != '%';
    word += is_plain ? std::string(1, character) : fmt::format("%{:02X}", byte);
  }
  return word;
}

std::string to_text(const Anchor& anchor) {
  std::string text = (anchor.role == Anchor::Role::Makes ? "from " : "to ") + anchor.operation;
  if (!anchor.detail.empty()) text += " " + anchor.detail;
  for (const char* separator = " at "; const Position& position : anchor.place)
    text += fmt::format("{}{}:{}", std::exchange(separator, ">"), position.line, position.column);
  return anchor.occurrence == 1 ? text : fmt::format("{}/{}", text, anchor.occurrence);
}

/// The parts between any of the separators, without the empty ones.
std::vector<std::string_view> split(std::string_view text, std::string_view separators) {
  std::vector<std::string_view> parts;
  while (!text.empty()) {
    const size_t length = std::min(text.find_first_of(separators), text.size());
    if (length != 0) parts.push_back(text.substr(0, length));
    text.remove_prefix(std::min(length + 1, text.size()));
  }
  return parts;
}

template <typename Number>
bool read_number(std::string_view text, Number& number, int base = 10) {
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number, base);
  return error == std::errc() && end == text.data() + text.size();
}

class Parser {
 public:
  explicit Parser(std::string_view source_name) : source_name_(printable(source_name)) {}

  Plan parse(std::string_view text) && {
    if (text.find('\0') != std::string_view::npos)
      throw InputError("{} is not a plan in UTF-8; `bec harden` writes one", source_name_);
    if (text.starts_with("\xef\xbb\xbf")) text.remove_prefix(3);
    while (!text.empty()) {
      const std::string_view line = text.substr(0, text.find_first_of("\r\n"));
      text.remove_prefix(line.size());
      text.remove_prefix(text.starts_with("\r\n") ? 2 : std::min<size_t>(1, text.size()));
      ++line_;
      read_line(line.substr(0, line.find('#')));
    }
    if (!has_heading_) throw InputError("{} is empty; `bec harden` writes a plan", source_name_);
    return std::move(plan_);
  }

 private:
  [[noreturn]] void fail(const std::string& cause) const {
    throw InputError("{}:{}: {}", source_name_, line_, printable(cause));
  }

  void read_line(std::string_view line) {
    const std::vector<std::string_view> words = split(line, blanks);
    if (words.empty()) return;
    if (!std::exchange(has_heading_, true)) {
      if (words != split(heading, blanks))
        fail(fmt::format("a plan begins with '{}'; `bec harden` writes one", heading));
      return;
    }
    if (words[0] == "function") return read_function(words);
    if (plan_.functions.empty()) fail("expected 'function SYMBOL in FILE'");
    PlannedFunction& function = plan_.functions.back();
    if (words.size() == 1 && words[0] == "return-address") {
      function.guards_return_address = true;
    } else if (words.size() == 1 && words[0] == "stack-pointer") {
      function.guards_stack_pointer = true;
    } else if (words[0] == "value" || words[0] == "summed") {
      PlannedValue& value =
          function.values.emplace_back(PlannedValue{.line = line_, .is_summed = words[0] == "summed"});
      for (const std::string_view part : split(line.substr(line.find(words[0]) + words[0].size()), ","))
        value.anchors.push_back(read_anchor(split(part, blanks)));
      if (value.anchors.empty()) read_anchor({});
    } else {
      fail("expected 'function', 'value', 'summed', or only 'return-address' or 'stack-pointer'");
    }
  }

  void read_function(const std::vector<std::string_view>& words) {
    if (words.size() != 4 || words[2] != "in") fail("expected 'function SYMBOL in FILE'");
    PlannedFunction function{.symbol = unescaped(words[1]), .unit = unescaped(words[3]), .line = line_};
    for (const PlannedFunction& earlier : plan_.functions) {
      if (earlier.symbol == function.symbol && earlier.unit == function.unit)
        fail(fmt::format("{} already has entries from line {}; join the two", function.symbol, earlier.line));
    }
    plan_.functions.push_back(std::move(function));
  }

  Anchor read_anchor(std::vector<std::string_view> words) const {
    Anchor anchor;
    if (words.size() >= 4 && words[words.size() - 2] == "at") {
      const size_t slash = words.back().find('/');
      if (slash != std::string_view::npos && !read_number(words.back().substr(slash + 1), anchor.occurrence))
        fail(fmt::format("in '{}', / must be followed by a number", words.back()));
      for (const std::string_view text : split(words.back().substr(0, slash), ">")) {
        const size_t colon = text.find(':');
        Position& position = anchor.place.emplace_back();
        if (colon == std::string_view::npos || !read_number(text.substr(0, colon), position.line) ||
            !read_number(text.substr(colon + 1), position.column)) {
          fail(fmt::format("'{}' is not LINE:COLUMN", text));
        }
      }
      words.resize(words.size() - 2);
    }
    if (words.size() < 2 || words.size() > 3 || (words[0] != "from" && words[0] != "to") ||
        words.back() == "at")
      fail("expected 'from' or 'to' and an operation, as in 'value from add 4 at 3:14, to store at 5:3'");
    anchor.role = words[0] == "from" ? Anchor::Role::Makes : Anchor::Role::Reads;
    anchor.operation = words[1];
    if (words.size() == 3) anchor.detail = words[2];
    return anchor;
  }

  std::string unescaped(std::string_view word) const {
    std::string name;
    for (size_t index = 0; index < word.size(); ++index) {
      unsigned char byte = word[index];
      if (byte == '%') {
        if (index + 2 >= word.size() || !read_number(word.substr(index + 1, 2), byte, 16))
          fail(fmt::format("in '{}', % must be followed by two hexadecimal digits", word));
        index += 2;
      }
      name += static_cast<char>(byte);
    }
    return name;
  }

  std::string source_name_;
  size_t line_ = 0;
  bool has_heading_ = false;
  Plan plan_;
};

}  // namespace

std::string to_text(const Plan& plan) {
  std::string text = fmt::format("{}\n", heading);
  for (const std::string& comment : plan.comments) text += fmt::format("# {}\n", printable(comment));
  for (const PlannedFunction& function : plan.functions) {
    text += fmt::format("\nfunction {} in {}\n", escaped(function.symbol), escaped(function.unit));
    if (function.guards_return_address) text += "  return-address\n";
    if (function.guards_stack_pointer) text += "  stack-pointer\n";
    for (const PlannedValue& value : function.values) {
      for (const char* separator = value.is_summed ? "  summed " : "  value ";
           const Anchor& anchor : value.anchors)
        text += std::exchange(separator, ", ") + to_text(anchor);
      text += value.comment.empty() ? "\n" : fmt::format("  # {}\n", printable(value.comment));
    }
  }
  return text;
}

Plan parse_plan(std::string_view text, std::string_view source_name) {
  return Parser(source_name).parse(text);
}

}  // namespace bec::protect
