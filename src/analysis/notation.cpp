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

/// The lowest bit of the run that starts at `high`: links of one kind, whose targets are one bit or descend.
unsigned end_of_run(const Links& links, unsigned high) {
  const Link& first = links[high];
  const bool descends = high > 0 && links[high - 1].bit + 1 == first.bit;
  unsigned low = high;
  while (low > 0 && links[low - 1].kind == first.kind &&
         links[low - 1].bit + (descends ? 1 : 0) == links[low].bit)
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

std::string describe_bits(uint64_t mask) {
  std::string text;
  while (mask != 0) {
    const unsigned high = std::bit_width(mask) - 1;
    const unsigned low = std::bit_width(~mask & bits::low_mask(high));
    if (!text.empty()) text += ',';
    append_run(text, high, low);
    mask &= bits::low_mask(low);
  }
  return text;
}

std::string describe_links(const Links& links, const ir::Instruction& instruction,
                           const ir::Program& program) {
  std::string text;
  for (unsigned end = program.width; end > 0;) {
    const unsigned high = end - 1;
    end = end_of_run(links, high);
    if (!text.empty()) text += "; ";
    append_run(text, high, end);
    const auto append_target = [&](std::string_view sign, ir::Register reg) {
      fmt::format_to(std::back_inserter(text), " {} {}[", sign, program.name_of(reg));
      append_run(text, links[high].bit, links[end].bit);
      text += ']';
    };
    switch (links[high].kind) {
      case Link::Kind::Own: text += " own"; break;
      case Link::Kind::Masked: text += " masked"; break;
      case Link::Kind::Stays: text += " stay"; break;
      case Link::Kind::Moves: append_target("->", instruction.result); break;
      case Link::Kind::JoinsA: append_target("=", instruction.a.reg); break;
      case Link::Kind::JoinsB: append_target("=", instruction.b.reg); break;
    }
  }
  return text;
}

}  // namespace bec::analysis
