#include "report/json.h"

#include <fmt/format.h>

#include "support/text.h"

namespace bec::report {

std::string to_text(const Json& json, int indent) {
  return json.dump(indent, ' ', false, Json::error_handler_t::replace);
}

void print_json(const Json& json) { fmt::print("{}\n", to_text(json, 2)); }

void print_csv_record(const Json& object, bool with_header) {
  std::vector<std::string> names;
  std::vector<std::string> fields;
  for (const auto& [name, value] : object.items()) {
    if (value.is_structured()) continue;
    names.push_back(name);
    fields.push_back(value.is_string() ? csv_field(value.get<std::string>())
                     : value.is_null() ? ""
                                       : to_text(value));
  }
  if (with_header) fmt::print("{}\n", fmt::join(names, ","));
  fmt::print("{}\n", fmt::join(fields, ","));
}

Json to_json(const results::Tally& tally) {
  Json counts;
  for (size_t index = 0; index < tally.counts.size(); ++index)
    counts[machine::outcome_names[index]] = tally.counts[index];
  return counts;
}

Json to_json(const results::HorizonRecord& horizon) {
  return {{"place", horizon.place}, {"periods", horizon.periods}, {"meaning", horizon.meaning()}};
}

Json to_json(const results::ModelDescription& model) {
  return {{"name", model.name},
          {"bits", model.bits},
          {"effect", model.effect},
          {"lasts", model.lasts},
          {"faults", model.faults}};
}

Json endings_json(std::span<const EndingRow> endings) {
  Json counts = Json::object();
  for (const auto& [name, tally] : endings) counts[name] = tally.total();
  return counts;
}

}  // namespace bec::report
