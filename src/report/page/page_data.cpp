#include "report/page/page_data.h"

#include <fmt/core.h>

#include <map>
#include <numeric>
#include <set>

#include "report/json.h"
#include "support/text.h"
#include "support/version.h"

namespace bec::report::page {
namespace {

using analysis::Edge;

/// Keeps each distinct value once, so that others can refer to it by its place.
class Palette {
 public:
  template <typename Make>
  size_t place_of(const std::string& key, Make make) {
    const auto [entry, is_new] = places_.try_emplace(key, values_.size());
    if (is_new) values_.push_back(make());
    return entry->second;
  }
  size_t place_of(const std::string& text) {
    return place_of(text, [&] { return text; });
  }
  Json take() { return std::move(values_); }

 private:
  std::unordered_map<std::string, size_t> places_;
  Json values_ = Json::array();
};

/// A character for each bit, the lowest first.
template <typename Letter>
std::string spell(unsigned width, Letter letter_of) {
  std::string letters(width, ' ');
  for (unsigned bit = 0; bit < width; ++bit) letters[bit] = static_cast<char>(letter_of(bit));
  return letters;
}

Json texts(const std::vector<std::string>& raw) {
  Json array = Json::array();
  for (const std::string& text : raw) array.push_back(printable(text));
  return array;
}

std::string shown_name(const std::string& symbol) { return printable(binary::demangle(symbol)); }

int64_t file_number(binary::SourceLine line) {
  return line.file == binary::no_file ? -1 : int64_t{line.file};
}

class BuildData {
 public:
  explicit BuildData(const Findings& findings) : findings_(findings), code_(findings.code) {}

  Json make(const SourceOptions& sources, std::vector<std::string>& problems) {
    Json registers = Json::array();
    for (const machine::RegisterInfo& reg : findings_.registers)
      registers.push_back({{"name", printable(reg.name)}, {"width", reg.width}});
    Json record = Json::array();
    for (const auto& [name, value] : findings_.record) record.push_back(texts({name, value}));
    Json build = {{"program", printable(findings_.program)},
                  {"sha256", findings_.sha256},
                  {"basis", findings_.basis},
                  {"total", counts(findings_.total)},
                  {"confidence", findings_.confidence},
                  {"space", findings_.space},
                  {"steps", findings_.steps},
                  {"warnings", texts(findings_.warnings)},
                  {"notes", texts(findings_.notes)},
                  {"assumptions", texts(findings_.assumptions)},
                  {"record", record},
                  {"replay", findings_.replay_command},
                  {"registers", registers}};
    for (const Scope scope : {Scope::Function, Scope::Line, Scope::Variable, Scope::Register})
      build["rows"][scope_names[static_cast<size_t>(scope)]] = rows(scope);
    build["files"] = files(sources, problems);
    build["instructions"] = instructions();
    build["timeline"] = findings_.timeline ? timeline(*findings_.timeline) : Json();
    build["patterns"] = patterns_.take();
    build["operands"] = operands_.take();
    return build;
  }

 private:
  Json counts(const Counts& all) const {
    return std::vector(all.begin(), all.begin() + findings_.columns.size());
  }

  Json rows(Scope scope) const {
    Json array = Json::array();
    for (const Row& row : findings_.rows_of(scope)) {
      array.push_back({{"name", scope == Scope::Function ? shown_name(row.name) : printable(row.name)},
                       {"within", shown_name(row.function)},
                       {"file", file_number(row.line)},
                       {"line", row.line.number},
                       {"counts", counts(row.counts)}});
    }
    return array;
  }

  /// Files that only declare variables are named, but not read.
  Json files(const SourceOptions& sources, std::vector<std::string>& problems) const {
    std::set<binary::FileId> with_code;
    for (const binary::Origin& origin : code_.debug.origins) {
      for (const binary::Frame& frame : origin.frames) with_code.insert(frame.line.file);
    }
    Json array = Json::array();
    for (binary::FileId id = 0; id < code_.debug.files.size(); ++id) {
      const binary::SourceFile& file = code_.debug.files[id];
      const SourceText text = with_code.contains(id) ? read_source(file, sources) : SourceText();
      if (!text.problem.empty() && !sources.omit) problems.push_back(file.path + " " + text.problem);
      array.push_back({{"path", printable(file.path)},
                       {"name", printable(code_.short_path(id))},
                       {"lines", text.lines},
                       {"problem", text.problem},
                       {"verified", text.is_verified}});
    }
    return array;
  }

  Json instructions() {
    std::map<std::string, size_t> functions;
    for (const Row& row : findings_.rows_of(Scope::Function)) functions.emplace(row.name, functions.size());
    Json array = Json::array();
    for (size_t index = 0; index < code_.lines.size(); ++index) {
      const CodeLine& line = code_.lines[index];
      const Row& row = findings_.rows_of(Scope::Instruction)[index];
      Json frames = Json::array();
      for (const binary::Frame& frame : code_.debug.origins[index].frames) {
        frames.push_back({{"name", printable(frame.function)},
                          {"file", file_number(frame.line)},
                          {"line", frame.line.number}});
      }
      Json holdings = Json::array();
      for (const auto& [reg, variable] : code_.debug.origins[index].holdings)
        holdings.push_back({reg, variable});
      Json& json = array.emplace_back(Json{{"address", row.name},
                                           {"function", functions.at(row.function)},
                                           {"assembly", printable(line.assembly)},
                                           {"executions", line.executions},
                                           {"counts", counts(row.counts)},
                                           {"frames", std::move(frames)},
                                           {"holdings", std::move(holdings)},
                                           {"exposed", Json::array()},
                                           {"operands", Json::array()}});
      if (!findings_.analysis) continue;
      if (const auto id = findings_.analysis->program().instruction_at(line.instruction.address))
        add_static_facts(json, *id);
    }
    return array;
  }

  void add_static_facts(Json& json, ir::InstructionId id) {
    const analysis::Analysis& analysis = *findings_.analysis;
    const ir::Program& program = analysis.program();
    const ir::Instruction& instruction = program.instructions[id];
    Json& exposed = json["exposed"];
    for (ir::Register reg = 0; reg < std::min(program.register_names.size(), findings_.registers.size());
         ++reg) {
      const uint64_t bits = analysis.exposed_after(id, reg);
      if (bits == 0 || findings_.timeline) continue;  // A campaign has outcomes to show in their place.
      exposed.push_back({reg, patterns_.place_of(spell(program.width, [&](unsigned bit) {
                           return (bits >> bit & 1) != 0 ? '0' : '.';
                         }))});
    }
    Json& operands = json["operands"];
    instruction.for_each_read([&](ir::Register reg) {
      const auto read_on = [&](Edge edge) {
        return Operand{reg, "read", analysis.value_before(id, reg), analysis.exposed_before(id, reg),
                       analysis.links(id, reg, edge)};
      };
      std::vector<Operand> ways;
      for (const Edge edge : {Edge::Next, Edge::Taken}) {
        if (analysis.may_leave(id, edge)) ways.push_back(read_on(edge));
      }
      if (ways.size() == 2 && describe(ways[0], instruction) == describe(ways[1], instruction))
        ways.pop_back();
      if (ways.size() == 2) ways[0].role = "read, not taken", ways[1].role = "read, taken";
      for (const Operand& way : ways) operands.push_back(place_of(way, instruction));
    });
    if (instruction.result != ir::no_register) {
      operands.push_back(place_of({instruction.result, "written", analysis.result_value(id),
                                   analysis.exposed_after(id, instruction.result)},
                                  instruction));
    }
  }

  struct Operand {
    ir::Register reg;
    std::string_view role;
    bits::Value value;
    uint64_t exposed;
    analysis::Links links{};
  };

  Json describe(const Operand& operand, const ir::Instruction& instruction) const {
    using Kind = analysis::Link::Kind;
    const unsigned width = operand.value.width();
    std::string known = to_string(operand.value.bits());
    std::ranges::reverse(known);
    const auto kind_of = [&](unsigned bit) {
      if ((operand.exposed >> bit & 1) == 0) return 'm';
      switch (operand.links[bit].kind) {
        case Kind::Own: return operand.role == "written" ? 'e' : 'o';
        case Kind::Masked: return 'm';
        case Kind::Stays: return 's';
        case Kind::Moves: return 'r';
        case Kind::JoinsA: return 'a';
        case Kind::JoinsB: return 'b';
      }
      return 'o';
    };
    const auto name = [&](ir::Register reg) {
      return reg == ir::no_register ? "" : printable(findings_.analysis->program().register_names[reg]);
    };
    return {
        {"name", name(operand.reg)},
        {"register", operand.reg},
        {"role", operand.role},
        {"known", known},
        {"kinds", spell(width, kind_of)},
        {"targets", spell(width, [&](unsigned bit) { return '0' + operand.links[bit].bit; })},
        {"peers",
         {{"r", name(instruction.result)}, {"a", name(instruction.a.reg)}, {"b", name(instruction.b.reg)}}}};
  }

  size_t place_of(const Operand& operand, const ir::Instruction& instruction) {
    Json described = describe(operand, instruction);
    return operands_.place_of(described.dump(), [&] { return std::move(described); });
  }

  Json timeline(const Timeline& timeline) {
    std::vector<uint64_t> strides(timeline.steps.size());  // Nearly all are 1, which compresses well.
    std::adjacent_difference(timeline.steps.begin(), timeline.steps.end(), strides.begin());
    Json registers = Json::array();
    for (size_t reg = 0; reg < timeline.registers.size(); ++reg) {
      std::vector<uint64_t> lengths, patterns, variables;
      for (const Stretch& stretch : timeline.registers[reg]) {
        lengths.push_back(stretch.length);
        variables.push_back(stretch.variable);
        patterns.push_back(
            patterns_.place_of(spell(std::min(findings_.registers[reg].width, 64U), [&](unsigned bit) {
              const auto has_bit = [bit](uint64_t bits) { return (bits >> bit & 1) != 0; };
              const auto outcome = std::ranges::find_if(stretch.bits, has_bit);
              return outcome == stretch.bits.end() ? '.'
                                                   : '0' + static_cast<int>(outcome - stretch.bits.begin());
            })));
      }
      registers.push_back({{"lengths", lengths}, {"patterns", patterns}, {"variables", variables}});
    }
    return {{"strides", strides},
            {"instructions", timeline.instructions},
            {"registers", std::move(registers)},
            {"cut", timeline.is_cut}};
  }

  const Findings& findings_;
  const Code& code_;
  Palette patterns_;
  Palette operands_;
};

}  // namespace

std::string page_data(const Page& page, const SourceOptions& sources, std::vector<std::string>& problems) {
  std::vector<binary::SourceFile> files;
  for (const Findings& build : page.builds)
    files.insert(files.end(), build.code.debug.files.begin(), build.code.debug.files.end());
  check_maps(sources, files);

  Json builds = Json::array();
  for (const Findings& build : page.builds) builds.push_back(BuildData(build).make(sources, problems));
  return to_text({{"version", version}, {"caveats", texts(page.caveats)}, {"builds", std::move(builds)}});
}

}  // namespace bec::report::page
