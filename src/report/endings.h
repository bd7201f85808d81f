#pragma once

#include <span>

#include "report/json.h"

namespace bec::report {

/// An ending's name and the faults whose runs end there.
using EndingRow = std::pair<std::string, results::Tally>;

/// Prints nothing if there are none.
void print_endings(std::span<const EndingRow> endings);

/// Maps each name to its number of faults.
Json endings_json(std::span<const EndingRow> endings);

}  // namespace bec::report
