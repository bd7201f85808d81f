#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace bec::machine {

/// The values of `--simd` that this processor has, the best first.
std::vector<std::string> simd_targets();

/// The most that the engine may generate. Each kind includes those before it.
enum class CodeKind : uint8_t { Interpreted, Scalar, Avx2, Avx512 };

/// For one of `simd_targets`, or for the best if it is empty. Throws InputError.
CodeKind code_kind(std::string_view simd);

/// Why this host can run no generated code at all. Empty if it can.
std::string_view obstacle_to_generated_code();

}  // namespace bec::machine
