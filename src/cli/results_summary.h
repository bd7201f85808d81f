#pragma once

#include <optional>
#include <string>

#include "machine/engine.h"
#include "report/format.h"
#include "results/summary.h"

namespace bec::cli {

/// Prints the summary of the results at `path`, which a command has just finished.
void print_results(const std::string& path, const results::Summary& summary, report::Format format,
                   const std::optional<machine::EngineStatistics>& statistics = {});

}  // namespace bec::cli
