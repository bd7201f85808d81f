#pragma once

#include <nlohmann/json.hpp>
#include <span>

#include "results/header.h"
#include "results/interval.h"

namespace bec::report {

using Json = nlohmann::ordered_json;

/// Bytes that are not UTF-8 become U+FFFD.
std::string to_text(const Json& json, int indent = -1);

void print_json(const Json& json);

/// The members of an object that are neither arrays nor objects, as a header and one row.
void print_csv_record(const Json& object, bool with_header = true);

Json to_json(const results::Tally& tally);

Json to_json(const results::HorizonRecord& horizon);

Json to_json(const results::ModelDescription& model);

/// An ending's name and the faults whose runs end there.
using EndingRow = std::pair<std::string, results::Tally>;

/// Maps each name to its number of faults.
Json endings_json(std::span<const EndingRow> endings);

}  // namespace bec::report
