#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

#include "analysis/notation.h"
#include "report/terminal/static_listing.h"
#include "report/terminal/table.h"
#include "support/text.h"

namespace bec::report {
namespace {

std::string pruned(const analysis::Counts& counts) {
  return percentage(counts.masked + counts.inferrable, counts.live_in_values);
}

/// The labelled flags that have any of these bits, the highest first.
std::vector<ir::Register> labelled_flags(const ir::RegisterLayout& layout, ir::Register whole,
                                         uint64_t bits) {
  std::vector<ir::Register> flags;
  for (const ir::Register field : layout.fields_of(whole)) {
    if (!layout[field].label.empty() && (layout.bits_of_field(field) & bits) != 0) flags.push_back(field);
  }
  std::ranges::sort(flags, std::greater(), [&](ir::Register field) { return layout[field].lowest_bit; });
  return flags;
}

/// Flags are listed, as in `N Z C=1`, since a step seldom accesses all.
std::string known_of(const ir::RegisterLayout& layout, const analysis::Access& row) {
  std::string text;
  for (const ir::Register flag : labelled_flags(layout, row.reg, row.bits)) {
    const ir::RegisterLayout::Field& field = layout[flag];
    const std::string digits = to_string(row.value.bits());
    const std::string own = digits.substr(digits.size() - field.lowest_bit - field.width, field.width);
    const bool is_known = (row.value.bits().known() & layout.bits_of_field(flag)) != 0;
    text += (text.empty() ? "" : " ") + field.label + (is_known ? "=" + own : "");
  }
  return text.empty() ? analysis::describe_value(row.value) : text;
}

std::string flips_of(const StaticView& view, const analysis::Access& row) {
  if (!row.is_written) {
    return (row.way ? std::string(name_of(*row.way)) + ": " : "") +
           describe_classes(row, view.analysis.program(), view.registers);
  }
  const uint64_t masked = row.masked & row.bits;
  if (masked == row.bits) return "dead";
  return masked == 0 ? "" : analysis::describe_bits(view.registers, row.reg, masked) + " masked";
}

void print_flag_numbers(const ir::RegisterLayout& layout) {
  for (ir::Register whole = 0; whole < layout.size(); ++whole) {
    std::vector<std::string> flags;
    for (const ir::Register flag : labelled_flags(layout, whole, ~uint64_t{0}))
      flags.push_back(layout[flag].label + " " + analysis::describe_bits(layout.bits_of_field(flag)));
    if (!flags.empty()) fmt::print("The bits of {} are {}.\n", layout[whole].name, fmt::join(flags, ", "));
  }
}

std::string listing_of(const StaticView& view, const FunctionRow& function) {
  const ir::Program& program = view.analysis.program();
  constexpr size_t columns = 5;
  std::vector<std::array<std::string, columns + 1>> lines{
      {"address", view.executions ? "times" : "", "instruction", "register", "known", "flips"}};
  program.for_each_step(function.first, function.end, [&](ir::InstructionId id) {
    lines.push_back({fmt::format("{:x}", program.instructions[id].address),
                     view.executions ? with_commas((*view.executions)[id]) : "", view.assembly(id)});
    bool is_first = true;
    for (const analysis::Access& row : view.accesses(id)) {
      if (!std::exchange(is_first, false)) lines.emplace_back();
      lines.back()[3] = (row.is_written ? "out " : "in  ") + program.register_names[row.reg];
      lines.back()[4] = known_of(view.registers, row);
      lines.back()[5] = flips_of(view, row);
    }
  });

  // One long cell must not push all the other lines apart.
  constexpr size_t widest_column = 34;
  std::array<size_t, columns> widths{};
  for (const auto& line : lines) {
    for (size_t column = 0; column < columns; ++column) {
      widths[column] = std::max(widths[column], std::min(line[column].size(), widest_column));
    }
  }
  std::string text = printable(program.functions[function.function].name) + ":\n";
  for (const auto& line : lines) {
    for (size_t column = 0; column < columns; ++column) {
      if (widths[column] == 0) continue;
      const size_t padding = widths[column] - std::min(widths[column], line[column].size());
      const bool is_number = column < 2;
      text.append(is_number ? padding + 2 : 2, ' ').append(line[column]).append(is_number ? 0 : padding, ' ');
    }
    text.append("  ").append(line[columns]);
    text.erase(text.find_last_not_of(' ') + 1).push_back('\n');
  }
  return text + '\n';
}

void print_table(const StaticView& view, std::vector<FunctionRow> rows) {
  const FunctionRow total = total_of(rows);
  std::erase_if(rows, [](const FunctionRow& row) { return row.steps == 0; });
  std::ranges::stable_sort(rows, std::greater(), [](const FunctionRow& row) { return row.counts.surface; });
  Table table({"function", view.executions ? "steps" : "instructions", "live in values", "live in bits",
               "pruned", "surface"});
  const auto add = [&](const FunctionRow& row, const std::string& name) {
    constexpr size_t longest_name = 48;
    const analysis::Counts& counts = row.counts;
    table.add({name.size() > longest_name ? name.substr(0, longest_name - 3) + "..." : name,
               with_commas(row.steps), with_commas(counts.live_in_values), with_commas(counts.live_in_bits()),
               pruned(counts), with_commas(counts.surface)});
  };
  for (const FunctionRow& row : rows) add(row, view.analysis.program().functions[row.function].name);
  add(total, "(total)");
  table.print();
}

void print_totals(const StaticView& view, const FunctionRow& total) {
  const analysis::Counts& counts = total.counts;
  fmt::print("\nFault sites of {} at level {}, {}:\n", printable(view.file), view.level,
             view.executions ? "weighted by the fault-free run" : "with each instruction counted once");
  Table table({"  Live in values", with_commas(counts.live_in_values)});
  table.add({"  Live in bits", with_commas(counts.live_in_bits())});
  table.add({"  Masked bits", with_commas(counts.masked)});
  table.add({"  Inferrable bits", with_commas(counts.inferrable)});
  table.add({"  Runs pruned", pruned(counts)});
  table.add({"  Total fault space", with_commas(total.steps * view.register_bits())});
  table.add({"  Surface", with_commas(counts.surface)});
  table.print();
  if (view.unseen_steps != 0) {
    fmt::print("These leave out {} steps in code that the analysis did not find.\n",
               with_commas(view.unseen_steps));
  }
}

void print_approximations(const StaticView& view, const FunctionRow& total) {
  const Approximations found = view.approximations();
  fmt::print("\nTreated conservatively: {} of {} instructions ({})\n", with_commas(found.instructions),
             with_commas(total.instructions), percentage(found.instructions, total.instructions));
  const auto print = [&](std::string_view what, const std::vector<ir::InstructionId>& places) {
    if (places.empty()) return;
    constexpr size_t most_shown = 4;
    std::vector<uint64_t> addresses;
    for (size_t index = 0; index < std::min(places.size(), most_shown); ++index) {
      addresses.push_back(view.analysis.program().instructions[places[index]].address);
    }
    fmt::print("  {}: {}, at {:#x}{}\n", what, with_commas(places.size()), fmt::join(addresses, ", "),
               places.size() > most_shown ? ", ..." : "");
  };
  print("unresolved jumps", found.unresolved_jumps);
  print("unresolved calls", found.unresolved_calls);
  print("system and unmodelled instructions", found.opaque);
  if (!found.assumed_tables.empty()) fmt::print("Assumed:\n");
  print("indices that stay within their tables", found.assumed_tables);
}

}  // namespace

void print_listing_text(const StaticView& view) {
  const std::vector<FunctionRow> rows = view.function_rows();
  if (view.with_listing) {
    print_each(rows, [&](const FunctionRow& row) { return listing_of(view, row); });
    fmt::print(
        "A flip before a read is masked, needs its own run, stays in its register as if it came later,\n"
        "becomes (->) a flip of the result, or acts like (=) another flip of an operand.\n");
    print_flag_numbers(view.registers);
    fmt::print("\n");
  }
  print_table(view, rows);
  print_totals(view, total_of(rows));
  print_approximations(view, total_of(rows));
}

}  // namespace bec::report
