#include "report/findings/joint_failures.h"

#include <absl/container/flat_hash_map.h>

#include "report/findings/findings.h"
#include "results/summary.h"
#include "support/error.h"
#include "support/text.h"

namespace bec::report {
namespace {

using results::FirstFault;
using results::JointFailure;

/// Joins first faults with the rows of the runs that they lead through.
class PairRows {
 public:
  explicit PairRows(const results::Store& store)
      : locations_(store.header().registers), rows_(store.pairs(/*with_joint_failures=*/true)) {
    std::erase_if(rows_.first_faults, [](const FirstFault& first) { return first.alone.fails(); });
    store.for_each_step_row([&](const results::StepRow& row) { addresses_[row.step] = row.address; });
    for (const FirstFault& first : rows_.first_faults) {
      if (!addresses_.contains(first.step))
        throw InputError("{} is damaged: step {} has no instruction", store.path(), first.step);
    }
  }

  /// Its time does not grow with the number of pairs, since first faults that arrive together go on as one.
  std::vector<JointFailures::Group> groups() const {
    std::map<std::tuple<results::Verdict, uint64_t, uint64_t>, JointFailures::Group> groups;
    std::map<uint64_t, Arrivals> by_run;
    for (const FirstFault& first : rows_.first_faults)
      by_run[first.run][addresses_.at(first.step)][first.step + 1].add({1, &first});
    // A run joins only an earlier one.
    while (!by_run.empty()) {
      const auto latest = by_run.extract(std::prev(by_run.end()));
      const results::FaultyRun& run = rows_.runs[latest.key()];
      for (const auto& [address, by_step] : latest.mapped()) {
        Crowd present;
        auto next = by_step.begin();
        for (const JointFailure& row : failures_of(run.number, next->first)) {
          for (; next != by_step.end() && next->first <= row.step; ++next) present.add(next->second);
          JointFailures::Group& group = groups[{row.verdict, address, row.address}];
          if (group.pairs == 0) group.example = pair_of(*present.example, row, std::countr_zero(row.bits));
          group.pairs += present.count * std::popcount(row.bits);
        }
        for (const auto& [step, crowd] : by_step) {
          if (run.joins) by_run[*run.joins][address][std::max(step, run.end_step)].add(crowd);
        }
      }
    }
    std::vector<JointFailures::Group> ranked;
    ranked.reserve(groups.size());
    for (auto& [key, group] : groups) ranked.push_back(std::move(group));
    std::ranges::stable_sort(
        ranked, {}, [](const auto& group) { return std::pair(group.example.verdict, ~group.pairs); });
    return ranked;
  }

  void for_each(results::Verdict verdict, const std::function<void(const FailingPair&)>& visit) const {
    for (const FirstFault& first : rows_.first_faults) {
      uint64_t step = first.step + 1;
      for (std::optional<uint64_t> run = first.run; run; run = rows_.runs[*run].joins) {
        for (const JointFailure& row : failures_of(*run, step)) {
          if (row.verdict == verdict)
            bits::for_each_bit(row.bits, [&](unsigned bit) { visit(pair_of(first, row, bit)); });
        }
        step = std::max(step, rows_.runs[*run].end_step);
      }
    }
  }

 private:
  /// Some first faults.
  struct Crowd {
    uint64_t count = 0;
    const FirstFault* example = nullptr;

    void add(const Crowd& other) {
      count += other.count;
      if (example == nullptr) example = other.example;
    }
  };
  /// Those that lead to a run, by their instruction and by the step from which they have its states.
  using Arrivals = std::map<uint64_t, std::map<uint64_t, Crowd>>;

  std::span<const JointFailure> failures_of(uint64_t run, uint64_t first_step) const {
    const auto all = std::ranges::equal_range(rows_.joint_failures, run, {}, &JointFailure::run);
    return {std::ranges::lower_bound(all, first_step, {}, &JointFailure::step), all.end()};
  }

  FailingPair pair_of(const FirstFault& first, const JointFailure& second, unsigned bit) const {
    return {second.verdict,
            {NamedFault::of(locations_, first.step, first.location, first.bit),
             NamedFault::of(locations_, second.step, second.location, bit)},
            {addresses_.at(first.step), second.address}};
  }

  std::vector<machine::RegisterInfo> locations_;
  results::PairResults rows_;
  absl::flat_hash_map<uint64_t, uint64_t> addresses_;  // By step.
};

/// A second fault may strike code that the fault-free run never comes to.
void describe_sites(std::map<uint64_t, JointFailures::Site>& sites, const binary::Executable& executable,
                    const ir::Decoder& decoder, const Code& executed) {
  std::vector<CodeLine> listing;
  for (const auto& [address, site] : sites) {
    const std::span<const uint8_t> bytes = executable.bytes_at(address);
    const binary::Symbol* function = executable.function_at(address);
    const std::optional<size_t> known = executed.find(address);
    listing.push_back(
        known ? executed.lines[*known]
              : CodeLine{decoder.decode(bytes, address), function != nullptr ? printable(function->name) : "",
                         bytes.empty() ? "(not in the file)" : decoder.disassemble(bytes, address)});
  }
  const Code code(std::move(listing), &executable);
  for (size_t index = 0; auto& [address, site] : sites) {
    const binary::SourceLine line = code.source_line(index);
    site = {function_name(code.lines[index]), code.lines[index].assembly,
            line.file != binary::no_file ? code.debug.files[line.file].path : "", line.number,
            code.describe(line)};
    ++index;
  }
}

}  // namespace

uint64_t JointFailures::total() const {
  uint64_t sum = 0;
  for (const auto& [verdict, pairs] : counts) sum += pairs;
  return sum;
}

std::string JointFailures::ending_of(results::Verdict verdict) const {
  return has_ended(verdict.outcome) ? ending_names.at(verdict.ending) : "";
}

JointFailures joint_failures_of(const results::Store& store, const results::Summary& summary,
                                const binary::Executable& executable, const ir::Decoder& decoder,
                                const Code& executed) {
  const auto rows = std::make_shared<const PairRows>(store);
  JointFailures found{.commands = ReplayCommands(summary.header),
                      .ending_names = summary.header.endings,
                      .groups = rows->groups(),
                      .is_sample = summary.header.sample.has_value()};
  for (const auto& [example, pairs] : found.groups) {
    if (has_ended(example.verdict.outcome) && !found.ending_names.contains(example.verdict.ending))
      throw InputError("{} is damaged: a pair has an ending without a name", store.path());
    found.counts[example.verdict] += pairs;
    for (const uint64_t address : example.addresses) found.sites.try_emplace(address);
  }
  describe_sites(found.sites, executable, decoder, executed);
  found.for_each = [rows, counts = found.counts](const auto& visit) {
    for (const auto& [verdict, pairs] : counts) rows->for_each(verdict, visit);
  };
  return found;
}

}  // namespace bec::report
