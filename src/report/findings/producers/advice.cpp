#include "report/findings/producers/advice.h"

#include <fmt/core.h>

#include <filesystem>

#include "isas/protection_support.h"
#include "support/text.h"

namespace bec::report {

Advice advice_for(const results::Summary& summary, const std::string& path, std::string_view isa) {
  const results::Header& header = summary.header;
  if (summary.outcomes[results::Outcome::Sdc] == 0) return {};
  if (header.model.is_memory()) {
    return {
        "Give these a checksum or a second copy, or write them closer to their use. "
        "`bec harden` guards only registers."};
  }
  if (const std::string_view why = isas::why_no_protection(isa); !why.empty())
    return {fmt::format(
        "Keep a second copy of these in the source, and compare the two. `bec harden` cannot: {}.", why)};
  if (!summary.is_complete() || header.sample || header.settings.contains("function")) {
    return {
        "`bec harden` chooses which of these to protect. "
        "It needs a whole campaign, without --sample and --function."};
  }
  const std::string results = path.starts_with('-') ? "./" + path : path;
  std::string plan = std::filesystem::path(results).replace_extension(".plan");
  if (plan == results) plan += ".plan";
  return {"To have the compiler protect the values that pay best, in a build with bec's plugin and -g:",
          fmt::format("bec harden {} --budget 10% -o {}", shell_word(results), shell_word(plan))};
}

}  // namespace bec::report
