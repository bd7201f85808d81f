#include "machine/simd_targets.h"

#include <fmt/format.h>

#include <array>

#include "machine/x86/executable_code.h"
#include "support/error.h"

namespace bec::machine {
namespace {

struct SimdTarget {
  std::string_view name;
  CodeKind kind;
};

std::vector<SimdTarget> usable_targets() {
  std::vector<SimdTarget> targets;
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
      __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl"))
    targets.push_back({"avx512", CodeKind::Avx512});
  if (__builtin_cpu_supports("avx2")) targets.push_back({"avx2", CodeKind::Avx2});
  if (__builtin_cpu_supports("sse4.2")) targets.push_back({"sse4", CodeKind::Scalar});
#elif defined(__aarch64__)
  targets.push_back({"neon", CodeKind::Interpreted});
#endif
  targets.push_back({"portable", CodeKind::Interpreted});
  return targets;
}

}  // namespace

std::vector<std::string> simd_targets() {
  std::vector<std::string> names;
  for (const SimdTarget& target : usable_targets()) names.emplace_back(target.name);
  return names;
}

CodeKind code_kind(std::string_view simd) {
  for (const SimdTarget& target : usable_targets()) {
    if (simd.empty() || simd == target.name)
      return obstacle_to_generated_code().empty() ? target.kind : CodeKind::Interpreted;
  }
  throw InputError("this processor has no SIMD target '{}'; it has {}", simd,
                   fmt::join(simd_targets(), ", "));
}

std::string_view obstacle_to_generated_code() {
#if defined(__x86_64__)
  static const bool is_allowed = ExecutableCode::of(std::array<uint8_t, 1>{}).has_value();
  return is_allowed ? "" : "this host forbids executable memory";
#else
  return "bec generates code only for x86-64";
#endif
}

}  // namespace bec::machine
