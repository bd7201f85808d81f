#pragma once

#include <functional>
#include <map>

#include "report/findings/code.h"
#include "report/replay_command.h"
#include "results/pairs.h"

namespace bec::results {
class Store;
struct Summary;
}  // namespace bec::results

namespace bec::report {

/// Two faults that make a run fail together, though neither does alone.
struct FailingPair {
  results::Verdict verdict;
  std::array<NamedFault, 2> faults;
  std::array<uint64_t, 2> addresses{};  ///< Of the instructions before which they strike.
};

/// The failing pairs of a campaign in which neither fault fails alone. Nothing here is scaled up.
struct JointFailures {
  struct Site {
    std::string function;
    std::string assembly;
    std::string file;  ///< Empty if it has no line.
    uint32_t line = 0;
    std::string short_line;  ///< As in "main.c:12".
  };

  /// The pairs with one verdict and the same two instructions.
  struct Group {
    FailingPair example;
    uint64_t pairs = 0;
  };

  ReplayCommands commands;
  std::map<machine::Ending, std::string> ending_names;
  std::map<results::Verdict, uint64_t> counts;
  std::vector<Group> groups;       ///< By verdict, and then the largest first.
  std::map<uint64_t, Site> sites;  ///< By address.
  bool is_sample = false;
  /// Visits every pair, by verdict and then by its first fault.
  std::function<void(const std::function<void(const FailingPair&)>&)> for_each;

  uint64_t total() const;
  /// Empty for a run that does not end.
  std::string ending_of(results::Verdict verdict) const;
  std::string command_of(const FailingPair& pair) const {
    return commands.of(pair.faults[0], pair.faults[1]);
  }
};

/// `executed` is the code of the fault-free run. Throws InputError.
JointFailures joint_failures_of(const results::Store& store, const results::Summary& summary,
                                const binary::Executable& executable, const ir::Decoder& decoder,
                                const Code& executed);

}  // namespace bec::report
