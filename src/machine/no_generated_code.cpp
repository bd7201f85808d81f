// For hosts that have no code generator.
#include "machine/scalar/scalar_code.h"
#include "machine/vector/vector_tier.h"

namespace bec::machine {

std::unique_ptr<ScalarCode> compile_scalar(Interpreter& /*run*/, Translation& /*translation*/,
                                           std::span<TranslatedStep* const> /*steps*/,
                                           const Rights* /*rights*/, const StuckShape& /*stuck*/,
                                           bool /*hashes_trace*/) {
  return nullptr;
}

std::unique_ptr<VectorTier> make_vector_tier(Stage& /*stage*/, const FaultFreeRun& /*fault_free*/,
                                             const Checkpoints& /*checkpoints*/,
                                             const EngineOptions& /*options*/) {
  return nullptr;
}

}  // namespace bec::machine
