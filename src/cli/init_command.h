#pragma once

#include "cli/commands.h"

namespace bec::cli {

struct InitArguments : ProgramArguments {
  std::string output;
  bool force = false;
};

/// `bec init`.
int init(const InitArguments& arguments);

}  // namespace bec::cli
