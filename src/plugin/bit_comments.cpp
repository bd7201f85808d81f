#include "plugin/bit_comments.h"

#include <algorithm>

namespace bec::plugin {
namespace {

using analysis::Link;

/// Writes a run of more than four equal digits as `0{24}`.
std::string abbreviate(std::string_view digits) {
  std::string text;
  while (!digits.empty()) {
    const size_t run = std::min(digits.find_first_not_of(digits.front()), digits.size());
    text += run > 4 ? digits.front() + ('{' + std::to_string(run) + '}') : std::string(run, digits.front());
    digits.remove_prefix(run);
  }
  return text;
}

std::string range(unsigned high, unsigned low) {
  return std::to_string(high) + (high == low ? "" : '-' + std::to_string(low));
}

/// The lowest bit of the longest run from `high` down whose links can be told in one phrase: they name either
/// falling bits or all the same one.
unsigned end_of_run(const analysis::Links& links, unsigned high) {
  const int stride = high > 0 && links[high - 1].bit + 1 == links[high].bit ? 1 : 0;
  unsigned low = high;
  while (low > 0 && links[low - 1].kind == links[high].kind &&
         (links[high].kind < Link::Kind::Moves || links[low - 1].bit + stride == links[low].bit)) {
    --low;
  }
  return low;
}

std::string describe(const analysis::Links& links, const ir::Instruction& form, const ir::Program& program) {
  std::string text;
  for (unsigned end = program.width; end > 0;) {
    const unsigned high = end - 1;
    end = end_of_run(links, high);
    const std::string other_bits = ' ' + range(links[high].bit, links[end].bit);
    text += (text.empty() ? "" : ", ") + range(high, end);
    switch (links[high].kind) {
      case Link::Kind::Own: text += " own"; break;
      case Link::Kind::Masked: text += " masked"; break;
      case Link::Kind::Stays: text += " unseen"; break;
      case Link::Kind::Moves: text += " as " + program.register_names[form.result] + other_bits; break;
      case Link::Kind::JoinsA: text += " with " + program.register_names[form.a.reg] + other_bits; break;
      case Link::Kind::JoinsB: text += " with " + program.register_names[form.b.reg] + other_bits; break;
    }
  }
  return text;
}

}  // namespace

std::vector<std::string> bit_comments(const analysis::Analysis& analysis, ir::InstructionId instruction) {
  const ir::Program& program = analysis.program();
  const ir::Instruction& form = program.instructions[instruction];
  std::vector<std::string> lines;
  if (form.result != ir::no_register) {
    const bits::KnownBits known = analysis.result_value(instruction).bits();
    lines.push_back(program.register_names[form.result] + " = " + abbreviate(bits::to_string(known)));
  }
  if (!form.implicit_reads.empty()) return lines;
  form.for_each_read([&](ir::Register reg) {
    const auto classes = [&](analysis::Edge edge) {
      return describe(analysis.links(instruction, reg, edge), form, program);
    };
    const std::string next = classes(analysis::Edge::Next);
    const std::string taken = form.kind == ir::Kind::Branch ? classes(analysis::Edge::Taken) : next;
    lines.push_back(program.register_names[reg] + ": " + next +
                    (taken == next ? "" : "; if taken: " + taken));
  });
  return lines;
}

}  // namespace bec::plugin
