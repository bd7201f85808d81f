#pragma once

#include <string>
#include <vector>

#include "report/format.h"

namespace bec::cli {

struct HardenArguments {
  std::vector<std::string> paths;
  std::string budget;
  std::string output;
  bool force = false;
  report::Format format = report::Format::Text;
};

/// `bec harden`.
int write_plan(const HardenArguments& arguments);

}  // namespace bec::cli
