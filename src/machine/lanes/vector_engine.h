#pragma once

#include "machine/engine.h"

namespace bec::machine::lanes {

/// Faulty runs as SIMD lanes, for a width of 32 or 64. `fallback` takes those that need too much memory.
std::unique_ptr<Engine> make_vector_engine(const Target& target, const FaultFreeRun& fault_free,
                                           const EngineOptions& options, std::unique_ptr<Engine> fallback);

}  // namespace bec::machine::lanes
