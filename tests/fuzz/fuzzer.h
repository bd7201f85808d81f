#pragma once

#include <cstdint>
#include <string>

#include "support/error.h"

/// Takes one input. It may refuse it with an InputError; anything else that it throws is a finding.
void take(const std::string& input);

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer calls it by this name.
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  try {
    take({data, data + size});
  } catch (const bec::InputError&) {
    return 0;
  }
  return 0;
}
