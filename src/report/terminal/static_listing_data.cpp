#include <fmt/format.h>

#include <iterator>
#include <utility>

#include "analysis/notation.h"
#include "report/json.h"
#include "report/terminal/static_listing.h"
#include "support/text.h"

namespace bec::report {
namespace {

/// Words are text, since many readers of JSON round numbers above 2^53.
std::string hex(uint64_t word) { return fmt::format("{:#x}", word); }

std::string_view edge_name(const analysis::Access& row) { return row.way ? name_of(*row.way) : "any"; }

/// Programs get the numbers of all bits, and no labels.
std::string classes_of(const StaticView& view, const analysis::Access& row) {
  return row.is_written ? "" : describe_classes(row, view.analysis.program(), {});
}

Json counts_of(const StaticView& view, const FunctionRow& row) {
  return {{"instructions", row.instructions},
          {"steps", row.steps},
          {"live_in_values", row.counts.live_in_values},
          {"live_in_bits", row.counts.live_in_bits()},
          {"masked", row.counts.masked},
          {"inferrable", row.counts.inferrable},
          {"fault_space", row.steps * view.register_bits()},
          {"surface", row.counts.surface}};
}

Json approximations_of(const StaticView& view) {
  const auto addresses = [&](const std::vector<ir::InstructionId>& places) {
    Json list = Json::array();
    for (const ir::InstructionId id : places)
      list.push_back(hex(view.analysis.program().instructions[id].address));
    return list;
  };
  const Approximations found = view.approximations();
  return {{"instructions", found.instructions},
          {"unresolved_jumps", addresses(found.unresolved_jumps)},
          {"unresolved_calls", addresses(found.unresolved_calls)},
          {"assumed_tables", addresses(found.assumed_tables)},
          {"opaque", addresses(found.opaque)}};
}

/// Formatted directly: building a tree for each register takes several times as long as the analysis.
std::string json_of(const StaticView& view, ir::InstructionId id) {
  const ir::Program& program = view.analysis.program();
  fmt::memory_buffer text;
  const auto out = std::back_inserter(text);
  fmt::format_to(out, R"({{"address":"{:#x}","instruction":{},)", program.instructions[id].address,
                 to_text(view.assembly(id)));
  if (view.executions) fmt::format_to(out, R"("executions":{},)", (*view.executions)[id]);
  fmt::format_to(out, R"("registers":[)");
  // Names of registers need no escapes, whether they come from an ISA or the text form.
  for (std::string_view separator; const analysis::Access& row : view.accesses(id)) {
    fmt::format_to(
        out, R"({}{{"register":"{}","access":"{}","known":"{}","min":"{}","max":"{}","masked":"{:#x}")",
        std::exchange(separator, ","), program.register_names[row.reg], row.is_written ? "write" : "read",
        to_string(row.value.bits()), row.value.min(), row.value.max(), row.masked);
    if (!row.is_written)
      fmt::format_to(out, R"(,"edge":"{}","classes":"{}")", edge_name(row), classes_of(view, row));
    text.push_back('}');
  }
  return to_string(text) + "]}";
}

/// An object's text without its closing brace, for more members to follow.
std::string left_open(const Json& object) {
  std::string text = to_text(object);
  text.pop_back();
  return text;
}

std::string csv_of(const StaticView& view, std::string_view function, ir::InstructionId id) {
  const ir::Program& program = view.analysis.program();
  const std::string place =
      fmt::format("{},{:#x},{},{}", function, program.instructions[id].address, csv_field(view.assembly(id)),
                  view.executions ? std::to_string((*view.executions)[id]) : "");
  std::string text;
  for (const analysis::Access& row : view.accesses(id)) {
    // The prefix keeps a spreadsheet from reading the bits as a decimal number.
    text += fmt::format("{},{},{},{},0b{},{},{},{:#x},{}\n", place, program.register_names[row.reg],
                        row.is_written ? "write" : "read", edge_name(row), to_string(row.value.bits()),
                        row.value.min(), row.value.max(), row.masked, csv_field(classes_of(view, row)));
  }
  return text.empty() ? place + ",,,,,,,,\n" : text;
}

void print_function_table(const StaticView& view) {
  const ir::Program& program = view.analysis.program();
  std::string header = "function,address";
  const Json columns = counts_of(view, {});
  for (const auto& column : columns.items()) header += "," + column.key();
  fmt::print("{}\n", header);
  for (const FunctionRow& row : view.function_rows()) {
    fmt::print("{},{:#x}", csv_field(program.functions[row.function].name),
               program.instructions[row.first].address);
    for (const Json& count : counts_of(view, row)) fmt::print(",{}", count.get<uint64_t>());
    fmt::print("\n");
  }
}

}  // namespace

void print_listing_json(const StaticView& view) {
  const ir::Program& program = view.analysis.program();
  const std::vector<FunctionRow> rows = view.function_rows();
  Json head{{"file", view.file},
            {"level", view.level},
            {"width", program.width},
            {"profiled", view.executions.has_value()},
            {"unseen_steps", view.unseen_steps}};
  head.update(counts_of(view, total_of(rows)));
  head["conservative"] = approximations_of(view);
  fmt::print(R"({},"functions":[)", left_open(head));
  print_each(rows, [&](const FunctionRow& row) {
    Json function{{"name", program.functions[row.function].name},
                  {"address", hex(program.instructions[row.first].address)},
                  {"address_taken", program.functions[row.function].address_taken}};
    function.update(counts_of(view, row));
    std::string text = (&row == rows.data() ? "\n" : ",\n") + left_open(function);
    if (!view.with_listing) return text + "}";
    program.for_each_step(row.first, row.end, [&](ir::InstructionId id) {
      text += (id == row.first ? ",\"listing\":[\n" : ",\n") + json_of(view, id);
    });
    return text + "]}";
  });
  fmt::print("\n]}}\n");
}

void print_listing_csv(const StaticView& view) {
  if (!view.with_listing) return print_function_table(view);
  fmt::print("function,address,instruction,executions,register,access,edge,known,min,max,masked,classes\n");
  print_each(view.function_rows(), [&](const FunctionRow& row) {
    const std::string function = csv_field(view.analysis.program().functions[row.function].name);
    std::string text;
    view.analysis.program().for_each_step(row.first, row.end,
                                          [&](ir::InstructionId id) { text += csv_of(view, function, id); });
    return text;
  });
}

}  // namespace bec::report
