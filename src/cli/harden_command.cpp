#include "cli/harden_command.h"

#include <fmt/core.h>

#include <charconv>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <iomanip>

#include "cli/commands.h"
#include "cli/remarks.h"
#include "harden/naming.h"
#include "isas/protection_support.h"
#include "report/terminal/hardening.h"
#include "support/error.h"
#include "support/text.h"

namespace bec::cli {
namespace {

/// The sign is required, since 20 could as well be a number of steps, and 0.2 a share.
double parse_budget(const std::string& text) {
  constexpr double largest = 1000;
  double percent = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), percent);
  if (error != std::errc() || end != std::string_view("%") || !(percent >= 0 && percent <= largest))
    throw InputError("--budget {}: give a percentage from 0% to {}%, as in 20%", text, largest);
  return percent;
}

/// A plan is made again and again, so only something else needs --force.
void check_destination(const HardenArguments& arguments) {
  std::error_code absent;
  for (const std::string& path : arguments.paths) {
    if (std::filesystem::equivalent(path, arguments.output, absent))
      throw InputError("-o {} is one of the result files", arguments.output);
  }
  if (arguments.force || !std::filesystem::is_regular_file(arguments.output, absent) ||
      std::filesystem::is_empty(arguments.output, absent)) {
    return;
  }
  std::string word;
  std::ifstream(arguments.output) >> std::setw(64) >> word;
  if (!word.ends_with("bec-plan"))
    throw InputError("{} exists and is no plan; choose another name, or replace it with --force",
                     arguments.output);
}

}  // namespace

int write_plan(const HardenArguments& arguments) {
  const double percent = parse_budget(arguments.budget);
  check_destination(arguments);
  std::vector<results::Store> stores;
  stores.reserve(arguments.paths.size());
  for (const std::string& path : arguments.paths) stores.push_back(results::Store::open(path));
  const harden::Profile profile = harden::profile_of(stores);
  if (const std::string_view why = isas::why_no_protection(profile.listing.isa().name); !why.empty())
    throw InputError("the program in {} is for {}, and {}", arguments.paths.front(),
                     profile.listing.isa().name, why);
  const auto& functions = profile.listing.functions();
  if (std::ranges::all_of(functions, &std::string::empty, &harden::Function::unit)) {
    throw InputError("the program in {} has no debug information from clang; build it with the plugin and -g",
                     arguments.paths.front());
  }
  if (profile.listing.has_checks()) {
    print_notes(
        {"The program has checks already. A plan replaces an earlier one, so make it from a build without "
         "-bec-protect."});
  }

  harden::Costs costs(profile);
  const harden::Choice choice = harden::choose(
      profile, costs, static_cast<uint64_t>(static_cast<double>(profile.steps) * percent / 100));
  protect::Plan plan = harden::plan_of(profile, costs, choice);
  plan.comments = {
      fmt::format("From `bec harden --budget {}`, for -mllvm -bec-protect=FILE.", arguments.budget),
      "A place is LINE:COLUMN, where the line that names the function is 0."};
  if (std::ofstream file(arguments.output, std::ios::binary); !(file << protect::to_text(plan) << std::flush))
    throw InputError("cannot write {}: {}", arguments.output, std::strerror(errno));
  fmt::print(stderr, "Wrote {}\n", printable(arguments.output));
  report::print_choice(profile, costs, choice, arguments.format);
  return done;
}

}  // namespace bec::cli
