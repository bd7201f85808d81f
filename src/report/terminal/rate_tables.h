#pragma once

#include "report/findings/failure_rate.h"
#include "report/json.h"

namespace bec::report {

/// With the formulas and the assumptions.
void print_rates(const FailureRates& rates);
Json to_json(const FailureRates& rates);

/// Only the numbers.
void print_rates_as_csv(const FailureRates& rates);

}  // namespace bec::report
