#pragma once

#include <span>

#include "report/json.h"

namespace bec::report {

/// Prints nothing if there are none.
void print_endings(std::span<const EndingRow> endings);

}  // namespace bec::report
