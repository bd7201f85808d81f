#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "report/format.h"

namespace bec::cli {

struct ConfirmArguments {
  std::string path;
  std::string address;
  std::optional<uint64_t> sample;
  bool all = false;
  uint64_t seed = 0;
  std::optional<std::string> reset;
  uint64_t timeout = 200;  ///< In milliseconds.
  bool force = false;
  report::Format format = report::Format::Text;
};

/// `bec confirm`.
int confirm(const ConfirmArguments& arguments);

}  // namespace bec::cli
