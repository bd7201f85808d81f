#pragma once

#include "machine/checkpoints/checkpoints.h"
#include "machine/engine.h"

namespace bec::machine {

/// The fast engine. All that it is given must outlive it.
std::unique_ptr<Engine> make_staged_engine(const Target& target, const FaultFreeRun& fault_free,
                                           const Checkpoints& checkpoints, const EngineOptions& options);

}  // namespace bec::machine
