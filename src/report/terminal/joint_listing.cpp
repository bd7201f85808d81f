#include "report/terminal/joint_listing.h"

#include <fmt/format.h>

#include "support/text.h"

namespace bec::report {
namespace {

constexpr size_t groups_shown = 4;  // For each verdict.
constexpr std::array<const char*, 2> fault_names = {"first", "second"};

std::string count_pairs(uint64_t count) {
  return fmt::format("{} pair{}", with_commas(count), count == 1 ? "" : "s");
}

void print_total(const JointFailures& failures) {
  fmt::print("\nFailing pairs in which neither fault fails alone: {}{}\n", with_commas(failures.total()),
             failures.is_sample ? " among those drawn, not scaled up" : "");
}

void print_verdict(const JointFailures& failures, results::Verdict verdict) {
  const std::string ending = printable(failures.ending_of(verdict));
  fmt::print("\n{}{}: {}\n", name_of(verdict.outcome), ending.empty() ? "" : ", ending at " + ending,
             count_pairs(failures.counts.at(verdict)));
}

Json verdict_json(const JointFailures& failures, results::Verdict verdict) {
  return {{"outcome", name_of(verdict.outcome)},
          {"ending", has_ended(verdict.outcome) ? Json(printable(failures.ending_of(verdict))) : Json()}};
}

Json pair_json(const JointFailures& failures, const FailingPair& pair) {
  Json json = verdict_json(failures, pair.verdict);
  for (size_t index = 0; index < fault_names.size(); ++index) {
    const JointFailures::Site& site = failures.sites.at(pair.addresses[index]);
    Json& fault = json[fault_names[index]] = {
        {"step", pair.faults[index].step},      {"location", pair.faults[index].location},
        {"bit", pair.faults[index].bit},        {"address", fmt::format("{:#x}", pair.addresses[index])},
        {"function", printable(site.function)}, {"assembly", printable(site.assembly)}};
    if (site.file.empty()) continue;
    fault["file"] = printable(site.file);
    fault["line"] = site.line;
  }
  json["command"] = failures.command_of(pair);
  return json;
}

}  // namespace

void print_worst_groups(const JointFailures& failures) {
  print_total(failures);
  bool is_all = true;
  for (const auto& [verdict, total] : failures.counts) {
    print_verdict(failures, verdict);
    const auto groups = std::ranges::equal_range(failures.groups, verdict, {},
                                                 [](const auto& group) { return group.example.verdict; });
    uint64_t rest = total;
    for (const auto& [example, pairs] : std::span(groups).first(std::min(groups.size(), groups_shown))) {
      for (size_t index = 0; index < fault_names.size(); ++index) {
        const JointFailures::Site& site = failures.sites.at(example.addresses[index]);
        fmt::print("  {:>{}}  {:<6}  {:#x} in {}, {}: {}\n", index == 0 ? with_commas(pairs) : "",
                   with_commas(total).size(), fault_names[index], example.addresses[index],
                   printable(site.function), printable(site.short_line), printable(site.assembly));
      }
      fmt::print("  {:{}}  {}\n", "", with_commas(total).size(), printable(failures.command_of(example)));
      rest -= pairs;
      is_all &= pairs == 1;
    }
    if (rest != 0) fmt::print("  and {} at other instructions\n", count_pairs(rest));
    is_all &= rest == 0;
  }
  if (!is_all) fmt::print("\nEach command replays one pair of its group; --by pair lists all.\n");
}

Json to_json(const JointFailures& failures) {
  Json json = {{"pairs", failures.total()},
               {"sampled", failures.is_sample},
               {"endings", Json::array()},
               {"groups", Json::array()}};
  for (const auto& [verdict, pairs] : failures.counts)
    json["endings"].emplace_back(verdict_json(failures, verdict))["pairs"] = pairs;
  for (const auto& [example, pairs] : failures.groups)
    json["groups"].emplace_back(pair_json(failures, example))["pairs"] = pairs;
  return json;
}

void print_pairs_as_text(const JointFailures& failures) {
  print_total(failures);
  std::optional<results::Verdict> latest;
  failures.for_each([&](const FailingPair& pair) {
    if (std::exchange(latest, pair.verdict) != pair.verdict) print_verdict(failures, pair.verdict);
    const auto place = [&](size_t index) {
      const JointFailures::Site& site = failures.sites.at(pair.addresses[index]);
      return site.function +
             (site.file.empty() ? fmt::format(" {:#x}", pair.addresses[index]) : " " + site.short_line);
    };
    fmt::print("  {}\n",
               printable(fmt::format("{}  # {}, {}", failures.command_of(pair), place(0), place(1))));
  });
}

void print_pairs_as_csv(const JointFailures& failures, std::string_view basis) {
  fmt::print("outcome,ending,");
  for (const char* name : fault_names)
    fmt::print("{0}_step,{0}_location,{0}_bit,{0}_address,{0}_function,{0}_file,{0}_line,", name);
  fmt::print("command,basis\n");
  failures.for_each([&](const FailingPair& pair) {
    fmt::print("{},{},", name_of(pair.verdict.outcome), csv_field(failures.ending_of(pair.verdict)));
    for (size_t index = 0; const NamedFault& fault : pair.faults) {
      const uint64_t address = pair.addresses[index++];
      const JointFailures::Site& site = failures.sites.at(address);
      fmt::print("{},{},{},{:#x},{},{},{},", fault.step, csv_field(fault.location), fault.bit, address,
                 csv_field(site.function), csv_field(site.file),
                 site.file.empty() ? "" : std::to_string(site.line));
    }
    fmt::print("{},{}\n", csv_field(failures.command_of(pair)), basis);
  });
}

void print_pairs_as_json(const JointFailures& failures, const Json& object) {
  const std::string others = to_text(object, 2);
  fmt::print("{},\n  \"pairs\": [", others.substr(0, others.rfind('\n')));
  const char* separator = "";
  failures.for_each([&](const FailingPair& pair) {
    fmt::print("{}\n    {}", std::exchange(separator, ","), to_text(pair_json(failures, pair)));
  });
  fmt::print("\n  ]\n}}\n");
}

}  // namespace bec::report
