#pragma once

#include <optional>

#include "machine/engine.h"
#include "report/format.h"
#include "results/comparison.h"

namespace bec::report {

struct Findings;

/// The outcomes, and the most vulnerable functions and registers. Text leads with what to fix, unless
/// `findings` is null.
void print_summary(const results::Summary& summary, const Findings* findings, Format format,
                   const std::optional<machine::EngineStatistics>& statistics = {});

/// `threshold` is in percent.
void print_comparison(const results::Comparison& comparison, std::optional<double> threshold, Format format);

}  // namespace bec::report
