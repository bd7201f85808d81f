#pragma once

#include <cstdint>

#include "analysis/transfer.h"

namespace bec::proofs {

/// A solver cannot reason about wide products and quotients, so a proof may hide how they are computed. This
/// gives it back the laws of arithmetic that the value rule of `op` rests on, for the operands `x` and `y`.
/// Samples check the laws instead of supposing them.
void use_laws_of_arithmetic(ir::Op op, const analysis::Operands& operands, uint64_t x, uint64_t y);

}  // namespace bec::proofs
