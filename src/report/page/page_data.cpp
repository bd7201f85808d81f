#include "report/page/page_data.h"

#include <fmt/format.h>

#include <map>
#include <numeric>
#include <set>

#include "binary/names.h"
#include "campaign/models/models.h"
#include "report/findings/operand_facts.h"
#include "report/json.h"
#include "support/text.h"
#include "support/version.h"

namespace bec::report {
namespace {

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
  explicit BuildData(const Findings& findings) : findings_(findings), code_(findings.code) {
    // The number of a skip is one of instructions, and not of bits.
    if (findings.model && findings.model->name != "skip") shape_ = campaign::shape_of(*findings.model);
  }

  void append_to(std::string& text, const SourceOptions& sources, std::vector<std::string>& problems) {
    text += R"({"instructions":[)";
    append_instructions(text);
    text += "]," + to_text(all_but_instructions(sources, problems)).substr(1);
  }

 private:
  Json all_but_instructions(const SourceOptions& sources, std::vector<std::string>& problems) {
    Json registers = Json::array();
    for (ir::Register reg = 0; reg < findings_.registers.size(); ++reg)
      registers.push_back(describe_register(reg));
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
    for (const uint64_t address :
         findings_.timeline ? findings_.timeline->addresses : std::vector<uint64_t>())
      build["registers"].push_back(describe_byte(address));
    using enum Scope;
    for (const Scope scope :
         {Function, Line, Variable, Register, Field, Frame, Area, Value, ProducerLine, ProducerFunction})
      build["rows"][name_of(scope)] = rows(scope);
    for (const Scope scope : findings_.scopes) build["scopes"].push_back(name_of(scope));
    for (size_t row = 0; row < findings_.rows_of(Value).size(); ++row)
      build["rows"]["value"][row]["flow"] = flow(findings_.flow_of(Value, row));
    build["advice"] = {{"text", findings_.advice.text}, {"command", printable(findings_.advice.command)}};
    build["fieldOwners"] = findings_.field_owners;
    build["path"] = printable(findings_.path);
    build["model"] = findings_.model ? to_json(*findings_.model) : Json();
    if (findings_.model) build["model"]["title"] = findings_.model->title();
    build["pairs"] = findings_.joint_failures ? pairs(*findings_.joint_failures) : Json();
    build["endings"] = Json::array();
    for (const auto& [name, tally] : findings_.endings)
      build["endings"].push_back({{"name", printable(name)}, {"counts", counts(tally.counts)}});
    build["files"] = files(sources, problems);
    build["timeline"] = findings_.timeline ? timeline(*findings_.timeline) : Json();
    build["patterns"] = patterns_.take();
    build["operands"] = operands_.take();
    return build;
  }

  unsigned width_of(ir::Register whole) const {
    return whole < findings_.registers.size() ? std::bit_width(findings_.registers.stored_bits(whole)) : 8;
  }

  Json describe_byte(uint64_t address) const {
    std::vector<unsigned> stored;
    bits::for_each_bit(shape_.positions(~uint64_t{0}) & 0xff, [&](unsigned bit) { stored.push_back(bit); });
    return {{"name", fmt::format("{:#x}", address)},
            {"width", 8},
            {"stored", stored},
            {"labels", Json::object()}};
  }

  Json describe_register(ir::Register whole) const {
    const ir::RegisterLayout& layout = findings_.registers;
    std::vector<unsigned> stored;
    Json labels = Json::object();
    bits::for_each_bit(shape_.positions(layout.stored_bits(whole)), [&](unsigned bit) {
      stored.push_back(bit);
      if (const std::string& label = layout[*layout.field_at(whole, bit)].label; !label.empty())
        labels[std::to_string(bit)] = label;
    });
    return {{"name", printable(findings_.rows_of(Scope::Register)[whole].name)},
            {"width", width_of(whole)},
            {"stored", stored},
            {"labels", labels}};
  }

  Json counts(const Counts& all) const {
    return std::vector(all.begin(), all.begin() + findings_.columns.size());
  }

  Json rows(Scope scope) const {
    Json array = Json::array();
    for (const Row& row : findings_.rows_of(scope)) {
      array.push_back(
          {{"name", scope == Scope::Function || scope == Scope::ProducerFunction ? shown_name(row.name)
                                                                                 : printable(row.name)},
           {"within", shown_name(row.function)},
           {"file", file_number(row.line)},
           {"line", row.line.number},
           {"counts", counts(row.counts)}});
    }
    return array;
  }

  /// What is outside the code has the instruction -1.
  Json flow(const Flow& flow) const {
    const auto number_of = [&](size_t instruction) {
      return instruction < code_.lines.size() ? static_cast<int64_t>(instruction) : -1;
    };
    Json json = {{"place", printable(findings_.describe_place(flow.instructions.front()))},
                 {"instructions", Json::array()},
                 {"uses", Json::array()}};
    for (const size_t instruction : flow.instructions) json["instructions"].push_back(number_of(instruction));
    for (const ValueUse& use : flow.uses) {
      json["uses"].push_back({{"place", printable(findings_.describe_place(use.instruction))},
                              {"instruction", number_of(use.instruction)},
                              {"register", use.reg == ir::no_register ? -1 : int64_t{use.reg}},
                              {"wait", use.wait}});
    }
    return json;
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

  /// One at a time, since the tree for a whole large program would take gigabytes.
  void append_instructions(std::string& text) {
    std::map<std::string, size_t> functions;
    for (const Row& row : findings_.rows_of(Scope::Function)) functions.emplace(row.name, functions.size());
    std::map<size_t, Counts> produced;
    for (size_t index = 0; const Row& row : findings_.rows_of(Scope::Producer))
      produced[findings_.flow_of(Scope::Producer, index++).instructions.front()] = row.counts;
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
      const auto id =
          findings_.analysis ? findings_.analysis->program().instruction_at(line.address()) : std::nullopt;
      text += index == 0 ? "" : ",";
      text += to_text(
          {{"address", row.name},
           {"function", functions.at(row.function)},
           {"assembly", printable(line.assembly)},
           {"executions", line.executions},
           {"counts", counts(row.counts)},
           {"produced", produced.contains(index) ? counts(produced.at(index)) : Json()},
           {"frames", std::move(frames)},
           {"holdings", std::move(holdings)},
           {"mutations", findings_.mutations.empty() ? Json::array() : texts(findings_.mutations[index])},
           {"exposed", id ? exposed_registers(*id) : Json::array()},
           {"operands", id ? operands(*id) : Json::array()}});
    }
  }

  /// The bits that a flip could hit. Only a static page needs them, since a campaign's shows outcomes.
  Json exposed_registers(ir::InstructionId id) {
    Json exposed = Json::array();
    for (ir::Register reg = 0; !findings_.timeline && reg < findings_.registers.size(); ++reg) {
      const uint64_t bits = exposed_after(*findings_.analysis, findings_.registers, id, reg);
      if (bits == 0) continue;
      const auto letter_of = [bits](unsigned bit) { return (bits >> bit & 1) != 0 ? '0' : '.'; };
      exposed.push_back({reg, patterns_.place_of(spell(width_of(reg), letter_of))});
    }
    return exposed;
  }

  Json operands(ir::InstructionId id) {
    Json places = Json::array();
    for (const OperandFacts& facts : operand_facts(*findings_.analysis, findings_.registers, id)) {
      const std::string key =
          fmt::format("{} {} {}{}{}{}{}", facts.reg, fmt::join(facts.peers, " "), facts.role, facts.known,
                      facts.kinds, facts.targets, facts.peer_places);
      places.push_back(operands_.place_of(key, [&] {
        return Json{{"name", printable(findings_.registers[facts.reg].name)},
                    {"register", facts.reg},
                    {"role", facts.role},
                    {"known", facts.known},
                    {"kinds", facts.kinds},
                    {"targets", facts.targets},
                    {"peers", texts(facts.peers)},
                    {"peerPlaces", facts.peer_places}};
      }));
    }
    return places;
  }

  static Json pairs(const JointFailures& failures) {
    constexpr size_t most_groups = 500;  // For each verdict.
    std::map<results::Verdict, Json> groups;
    for (const auto& [example, count] : failures.groups) {
      Json& list = groups[example.verdict];
      if (list.size() == most_groups) continue;
      Json sites = Json::array();
      for (const uint64_t address : example.addresses) {
        const JointFailures::Site& site = failures.sites.at(address);
        sites.push_back({{"address", fmt::format("{:#x}", address)},
                         {"function", shown_name(site.function)},
                         {"line", site.file.empty() ? "" : printable(site.short_line)},
                         {"assembly", printable(site.assembly)}});
      }
      list.push_back({{"count", count}, {"sites", sites}, {"command", failures.command_of(example)}});
    }
    Json verdicts = Json::array();
    for (const auto& [verdict, count] : failures.counts) {
      verdicts.push_back({{"outcome", static_cast<int>(verdict.outcome)},
                          {"ending", printable(failures.ending_of(verdict))},
                          {"count", count},
                          {"groups", std::move(groups[verdict])}});
    }
    return {{"sampled", failures.is_sample}, {"verdicts", std::move(verdicts)}};
  }

  Json timeline(const Timeline& timeline) {
    std::vector<uint64_t> strides(timeline.steps.size());  // Nearly all are 1, which compresses well.
    std::adjacent_difference(timeline.steps.begin(), timeline.steps.end(), strides.begin());
    Json registers = Json::array();
    for (size_t reg = 0; reg < timeline.registers.size(); ++reg) {
      std::vector<uint64_t> lengths, patterns;
      std::vector<int64_t> variables;
      for (const Stretch& stretch : timeline.registers[reg]) {
        lengths.push_back(stretch.length);
        variables.push_back(
            stretch.variable == Stretch::no_variable ? -1 : static_cast<int64_t>(stretch.variable));
        patterns.push_back(patterns_.place_of(spell(width_of(reg), [&](unsigned bit) {
          const auto has_bit = [bit](uint64_t bits) { return (bits >> bit & 1) != 0; };
          const auto outcome = std::ranges::find_if(stretch.bits, has_bit);
          return outcome == stretch.bits.end() ? '.' : '0' + static_cast<int>(outcome - stretch.bits.begin());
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
  campaign::FaultShape shape_;
  Palette patterns_;
  Palette operands_;
};

Json rates_data(const FailureRates& rates) {
  const auto triple = [](const Estimate& number) {
    return std::array{number.value, number.low, number.high};
  };
  Json list = Json::array();
  for (const Rate& rate : rates.all()) {
    Json& json = list.emplace_back(
        Json{{"name", printable(rate.name)},
             {"title", rate.model},
             {"fitPerBit", rate.fit_per_bit.value_or(0)},
             {"estimate", rate.is_estimate},
             {"perRun", Json::array()},
             {"detected", rate.detected_share ? Json(triple(*rate.detected_share)) : Json()}});
    for (size_t row = 0; row < Rate::rows; ++row) {
      json["fit"].push_back(triple(rate.fit[row]));
      if (rate.per_run) json["perRun"].push_back(triple((*rate.per_run)[row]));
    }
  }
  return {{"list", list},
          {"timing", rates.timing()},
          {"formulas", rates.formulas},
          {"assumptions", texts(rates.assumptions)}};
}

}  // namespace

std::string page_data(const Page& page, const SourceOptions& sources, std::vector<std::string>& problems) {
  std::vector<binary::SourceFile> files;
  for (const Findings& build : page.builds)
    files.insert(files.end(), build.code.debug.files.begin(), build.code.debug.files.end());
  check_maps(sources, files);

  std::string text =
      fmt::format(R"({{"version":"{}","warnings":{},"caveats":{},"comparison":{},"rates":{},"builds":[)",
                  version, to_text(texts(page.warnings)), to_text(texts(page.caveats)), page.is_comparison,
                  to_text(page.rates ? rates_data(*page.rates) : Json()));
  for (const Findings& build : page.builds) {
    if (&build != &page.builds.front()) text += ',';
    BuildData(build).append_to(text, sources, problems);
  }
  return text += "]}";
}

}  // namespace bec::report
