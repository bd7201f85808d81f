#include "results/header.h"

#include <nlohmann/json.hpp>

#include "support/error.h"
#include "support/text.h"

namespace bec::results {

using nlohmann::json;

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(ModelDescription, name, bits, effect, lasts, faults)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(FaultFreeRecord, ending, place, exit_status, output_length, output_digest,
                                   observed_digest)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(HorizonRecord, place, periods, ending, first_uncut_step)

namespace {

json to_json(const Spans& spans) {
  json numbers = json::array();
  for (const Span& span : spans) numbers.push_back({span.first, span.last});
  return numbers;
}

Spans spans_from(const json& numbers) {
  std::vector<Span> spans;
  for (const json& pair : numbers) {
    spans.push_back({pair.at(0), pair.at(1)});
    if (spans.back().first > spans.back().last) throw InputError("its header has impossible numbers");
  }
  return Spans(std::move(spans));
}

}  // namespace

std::string HorizonRecord::name() const { return fmt::format("{}@{}", printable(place), periods); }

std::string HorizonRecord::meaning() const {
  return fmt::format("benign means no failure within {} period{}", with_commas(periods),
                     periods == 1 ? "" : "s");
}

std::optional<std::string> difference(const Header& stored, const Header& wanted) {
  if (stored.sha256 != wanted.sha256) {
    return fmt::format("another program ({}, SHA-256 {:.12}, not {:.12})", stored.program, stored.sha256,
                       wanted.sha256);
  }
  std::map names = stored.settings;
  names.insert(wanted.settings.begin(), wanted.settings.end());
  std::string differing;
  for (const auto& [name, ignored] : names) {
    if (stored.setting(name) == wanted.setting(name)) continue;
    differing += fmt::format("{}{} {}, not {}", differing.empty() ? "" : "; ", name, stored.setting(name),
                             wanted.setting(name));
  }
  if (differing.empty()) return std::nullopt;
  return fmt::format("other settings ({})", differing);
}

std::optional<std::string> difference_in_outcomes(Header stored, Header wanted) {
  for (Header* header : {&stored, &wanted}) {
    for (const char* name : narrowing_settings) header->settings.erase(name);
    header->settings.erase("prune");
    if (stored.sample && wanted.sample) header->settings.erase("sample");
  }
  return difference(stored, wanted);
}

std::string to_json(const Header& header) {
  json registers = json::array();
  for (const machine::RegisterInfo& reg : header.registers) {
    registers.push_back({{"name", reg.name}, {"width", reg.width}});
    if (reg.lowest_bit != 0) registers.back()["lowest_bit"] = reg.lowest_bit;
  }
  json object = {
      {"version", header.version},
      {"program", header.program},
      {"sha256", header.sha256},
      {"settings", header.settings},
      {"machine_arguments", header.machine_arguments},
      {"notes", header.notes},
      {"warnings", header.warnings},
      {"endings", header.endings},
      {"fault_free", header.fault_free ? json(*header.fault_free) : json()},
      {"horizon", header.horizon ? json(*header.horizon) : json()},
      {"model", header.model},
      {"registers", registers},
      {"steps", header.steps},
      {"fault_space", header.fault_space},
      {"sample", header.sample ? json{{"size", header.sample->size}, {"seed", header.sample->seed}} : json()},
      {"shard", {{"index", header.shard.index}, {"count", header.shard.count}}},
      {"segment_length", header.segment_length},
  };
  for (const Part& part : header.parts) {
    object["parts"].push_back({{"steps", to_json(part.steps)},
                               {"locations", to_json(part.locations)},
                               {"faults_per_step", part.faults_per_step}});
  }
  if (header.sample && !header.sample->earlier_sizes.empty())
    object["sample"]["earlier_sizes"] = header.sample->earlier_sizes;
  if (header.model.has_pairs())
    object["pairs"] = {{"segments", header.pair_segments}, {"candidates", header.pair_candidates}};
  return object.dump(-1, ' ', false, json::error_handler_t::replace);
}

Header header_from_json(const std::string& text) try {
  const json object = json::parse(text);
  Header header{.version = object.at("version"),
                .program = object.at("program"),
                .sha256 = object.at("sha256"),
                .settings = object.at("settings"),
                .machine_arguments = object.at("machine_arguments"),
                .notes = object.at("notes"),
                .steps = object.at("steps"),
                .fault_space = object.at("fault_space"),
                .shard = {object.at("shard").at("index"), object.at("shard").at("count")},
                .segment_length = object.at("segment_length")};
  for (const json& reg : object.at("registers"))
    header.registers.push_back({reg.at("name"), reg.at("width"), reg.value("lowest_bit", 0U)});
  if (const json& sample = object.at("sample"); !sample.is_null())
    header.sample = {sample.at("size"), sample.at("seed"),
                     sample.value("earlier_sizes", std::vector<uint64_t>())};
  for (const json& part : object.value("parts", json::array()))
    header.parts.push_back(
        {spans_from(part.at("steps")), spans_from(part.at("locations")), part.at("faults_per_step")});
  if (object.contains("pairs")) {
    header.pair_segments = object.at("pairs").at("segments");
    header.pair_candidates = object.at("pairs").at("candidates");
  }
  if (object.contains("model")) {
    object.at("warnings").get_to(header.warnings);
    object.at("endings").get_to(header.endings);
    object.at("model").get_to(header.model);
    if (const json& run = object.at("fault_free"); !run.is_null())
      header.fault_free = run.get<FaultFreeRecord>();
    if (const json horizon = object.value("horizon", json()); !horizon.is_null())
      header.horizon = horizon.get<HorizonRecord>();
  } else if (header.setting("until").find(' ') != std::string::npos) {
    header.warnings.emplace_back(
        "these results are from a version of bec that took all --until places for the same ending, so a run "
        "that ends at the wrong one may count as benign; run the campaign again");
  }
  const auto is_too_wide = [](const machine::RegisterInfo& reg) {
    return reg.lowest_bit >= 64 || reg.width > 64 - reg.lowest_bit;
  };
  if (header.segment_length == 0 || std::ranges::any_of(header.registers, is_too_wide) ||
      (header.fault_free && !header.endings.contains(header.fault_free->ending)) ||
      (header.horizon && !header.endings.contains(header.horizon->ending)) ||
      header.shard.index >= header.shard.count || header.registers.size() > machine::register_limit) {
    throw InputError("its header has impossible numbers");
  }
  return header;
} catch (const json::exception& error) {
  throw InputError("its header cannot be read ({})", error.what());
}

}  // namespace bec::results
