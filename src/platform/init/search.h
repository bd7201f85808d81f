#pragma once

#include "platform/init/trial.h"

namespace bec::platform::init {

struct Attempt {
  Draft draft;
  Trial trial;
};

/// How an ending looks, from the worst on.
enum class Merit : uint8_t {
  Stuck,
  Error,  ///< The program seems to have given up.
  Open,   ///< A loop, or a result, that may be what the program is meant to come to.
  Done,
};

Merit merit_of(const Trial& trial);

/// Finds the draft with which the program gets furthest. What stops it for certain is mended at once. Then
/// each guess that could lead elsewhere is tried, and kept if the run ends better or executes more of the
/// program. Throws InputError if the given options do not fit the program.
Attempt search(const binary::Executable& executable, const Options& given);

}  // namespace bec::platform::init
