#pragma once

#include <optional>
#include <string>
#include <vector>

#include "report/format.h"
#include "report/options.h"

namespace bec::report {
struct Page;
}

namespace bec::cli {

/// Of every command that can write a page.
struct PageArguments {
  std::optional<std::string> output;
  report::SourceOptions sources;
  report::Window window;
};

struct ReportArguments {
  std::vector<std::string> paths;
  std::optional<report::Scope> scope;
  report::Format format = report::Format::Text;
  report::RateOptions rates;
  PageArguments page;
};

/// `bec report`.
int write_report(const ReportArguments& arguments);

/// Writes the page to `arguments.output` and says so.
void publish(const report::Page& page, const PageArguments& arguments);

}  // namespace bec::cli
