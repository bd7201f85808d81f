#pragma once

#include <algorithm>
#include <stdexcept>
#include <string>
#include <string_view>

#include "analysis/analysis.h"
#include "text/text_form.h"

namespace bec::analysis {

/// A program in the text form with its analysis, queried by the text of an instruction and by register name.
class AnalysedText {
 public:
  explicit AnalysedText(std::string_view source, Level level = Level::Bit)
      : text_(ir::parse_text(source, "test")), analysis_(text_.program, level) {}

  const ir::Program& program() const { return text_.program; }
  const Analysis& analysis() const { return analysis_; }

  ir::InstructionId at(std::string_view line) const { return index_of(text_.lines, line); }
  ir::Register reg(std::string_view name) const { return index_of(program().register_names, name); }

  bits::Value value(std::string_view line, std::string_view name) const {
    return analysis_.value_before(at(line), reg(name));
  }
  uint64_t exposed(std::string_view line, std::string_view name) const {
    return analysis_.exposed_before(at(line), reg(name));
  }

  /// One word for each bit, highest first: own, masked, stays, r3 (moves to bit 3), a1 or b1 (joins).
  std::string links(std::string_view line, std::string_view name, Edge edge = Edge::Next) const {
    const Links found = analysis_.links(at(line), reg(name), edge);
    std::string words;
    for (unsigned bit = program().width; bit-- > 0;) {
      constexpr const char* kinds[] = {"own", "masked", "stays", "r", "a", "b"};
      words += kinds[static_cast<int>(found[bit].kind)];
      if (found[bit].kind >= Link::Kind::Moves) words += std::to_string(found[bit].bit);
      if (bit != 0) words += ' ';
    }
    return words;
  }

 private:
  static uint32_t index_of(const std::vector<std::string>& list, std::string_view wanted) {
    if (std::ranges::count(list, wanted) != 1)
      throw std::logic_error("not there once: " + std::string(wanted));
    return std::ranges::find(list, wanted) - list.begin();
  }

  ir::TextProgram text_;
  Analysis analysis_;
};

}  // namespace bec::analysis
