#include "analysis/notation.h"

#include <fmt/format.h>

#include <iterator>

namespace bec::analysis {
namespace {

void append_run(std::string& text, unsigned high, unsigned low) {
  text += fmt::format_int(high).c_str();
  if (high == low) return;
  text += '-';
  text += fmt::format_int(low).c_str();
}

std::string number(int64_t value, unsigned width) {
  constexpr int64_t largest_decimal = 1 << 16;
  if (-largest_decimal < value && value < largest_decimal) return std::to_string(value);
  return fmt::format("{:#x}", bits::truncate(value, width));
}

/// The label of the flag that has these bits, with their places in it unless they are all. Empty if none
/// does.
std::string label_of(const ir::RegisterLayout& layout, ir::Register whole, unsigned high, unsigned low) {
  const std::optional<ir::Register> found =
      whole < layout.size() ? layout.field_at(whole, high) : std::nullopt;
  if (!found || layout[*found].label.empty()) return "";
  const ir::RegisterLayout::Field& field = layout[*found];
  if (high - low + 1 == field.width) return field.label;
  std::string text = field.label + '[';
  append_run(text, high - field.lowest_bit, low - field.lowest_bit);
  return text + ']';
}

/// Whether a run of bits may go on below this one, which it may not from one labelled flag to the next.
bool continues_below(const ir::RegisterLayout& layout, ir::Register whole, unsigned bit) {
  if (whole >= layout.size() || !layout.is_flag(whole)) return true;
  const std::optional<ir::Register> field = layout.field_at(whole, bit);
  return !field || layout[*field].label.empty() || bit != layout[*field].lowest_bit;
}

void append_bits(std::string& text, const ir::RegisterLayout& layout, ir::Register whole, unsigned high,
                 unsigned low) {
  const std::string label = label_of(layout, whole, high, low);
  label.empty() ? append_run(text, high, low) : void(text += label);
}

/// The lowest bit of the run that starts at `high`: classes of one kind, whose targets are one bit or
/// descend.
unsigned end_of_run(const Access& read, const ir::RegisterLayout& layout, unsigned high) {
  const FlipClasses& classes = read.classes;
  const FlipClass& first = classes[high];
  const bool descends = high > 0 && classes[high - 1].bit + 1 == first.bit;
  unsigned low = high;
  while (low > 0 && (read.bits >> (low - 1) & 1) != 0 && classes[low - 1].kind == first.kind &&
         classes[low - 1].reg == first.reg && classes[low - 1].bit + (descends ? 1 : 0) == classes[low].bit &&
         continues_below(layout, read.reg, low) &&
         (!descends || continues_below(layout, first.reg, classes[low].bit)))
    --low;
  return low;
}

}  // namespace

std::string describe_value(const bits::Value& value) {
  if (value.is_constant()) return number(value.min(), value.width());
  std::string text;
  const std::string digits = value.bits().known() != 0 ? to_string(value.bits()) : "";
  constexpr size_t longest_plain_run = 8;
  for (size_t start = 0; start < digits.size();) {
    const size_t length = std::min(digits.find_first_not_of(digits[start], start), digits.size()) - start;
    const bool is_counted = length > longest_plain_run;
    if (!text.empty() && (is_counted || text.ends_with('}'))) text += ' ';
    text += is_counted ? fmt::format("{}{{{}}}", digits[start], length) : digits.substr(start, length);
    start += length;
  }
  if (value == bits::Value(value.bits())) return text;
  return fmt::format("{}{}{}..{}", text, text.empty() ? "" : " in ", number(value.min(), value.width()),
                     number(value.max(), value.width()));
}

std::string describe_bits(uint64_t mask) { return describe_bits({}, 0, mask); }

std::string describe_bits(const ir::RegisterLayout& layout, ir::Register whole, uint64_t mask) {
  std::string text;
  while (mask != 0) {
    const unsigned high = std::bit_width(mask) - 1;
    unsigned low = high;
    while (low > 0 && (mask >> (low - 1) & 1) != 0 && continues_below(layout, whole, low)) --low;
    if (!text.empty()) text += ',';
    append_bits(text, layout, whole, high, low);
    mask &= bits::low_mask(low);
  }
  return text;
}

std::string describe_links(const Links& links, const ir::Instruction& instruction,
                           const ir::Program& program) {
  return describe_classes({.bits = bits::low_mask(program.width), .classes = classes_of(links, instruction)},
                          program, {});
}

std::string describe_classes(const Access& read, const ir::Program& program,
                             const ir::RegisterLayout& layout) {
  std::string text;
  for (uint64_t rest = read.bits; rest != 0;) {
    const unsigned high = std::bit_width(rest) - 1;
    const unsigned low = end_of_run(read, layout, high);
    rest &= bits::low_mask(low);
    if (!text.empty()) text += "; ";
    append_bits(text, layout, read.reg, high, low);
    const FlipClass& first = read.classes[high];
    const auto append_target = [&](std::string_view sign) {
      const std::string label = label_of(layout, first.reg, first.bit, read.classes[low].bit);
      fmt::format_to(std::back_inserter(text), " {} {}", sign,
                     label.empty() ? program.name_of(first.reg) + '[' : label);
      if (!label.empty()) return;
      append_run(text, first.bit, read.classes[low].bit);
      text += ']';
    };
    switch (first.kind) {
      case FlipClass::Kind::Own: text += " own"; break;
      case FlipClass::Kind::Masked: text += " masked"; break;
      case FlipClass::Kind::Stays: text += " stay"; break;
      case FlipClass::Kind::Moves: append_target("->"); break;
      case FlipClass::Kind::Joins: append_target("="); break;
    }
  }
  return text;
}

}  // namespace bec::analysis
