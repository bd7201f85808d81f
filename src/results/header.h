#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "machine/target.h"
#include "results/spans.h"

namespace bec::results {

struct Shard {
  uint64_t index = 0;
  uint64_t count = 1;

  bool operator==(const Shard&) const = default;
};

struct Sample {
  uint64_t size = 0;
  uint64_t seed = 0;
  /// The sizes that it has grown from, rising. Each time, the further faults are drawn from those left.
  std::vector<uint64_t> earlier_sizes;
};

inline constexpr std::array<std::string_view, 5> model_names = {"register", "memory", "pc", "instruction",
                                                                "skip"};

/// What one fault is. The fields are named after their options; docs/results.md says what each implies for
/// the tables.
struct ModelDescription {
  std::string name = "register";
  std::string bits = "1";
  std::string effect = "flip";
  std::string lasts = "overwrite";
  uint64_t faults = 1;

  bool is_memory() const { return name == "memory"; }
  bool has_pairs() const { return faults == 2; }
  /// The duration that the model has unless an option says otherwise.
  std::string usual_duration() const {
    return name == "instruction" || name == "skip" ? "step" : "overwrite";
  }
  /// The options that choose it, without those that are as usual.
  std::vector<std::string> to_arguments() const;
  /// As in "pairs of skips" or "2-bit flips in memory".
  std::string title() const;
  /// A sentence that says what one fault is.
  std::string meaning() const;

  bool operator==(const ModelDescription&) const = default;
};

/// Every fault in these locations at these steps. With pairs, those are the first faults.
struct Part {
  Spans steps;
  Spans locations;               ///< Registers by number, or bytes by address.
  uint64_t faults_per_step = 0;  ///< The most, where it depends on the instruction.

  bool overlaps(const Part& other) const {
    return !steps.intersected(other.steps).is_empty() && !locations.intersected(other.locations).is_empty();
  }
};

/// What the fault-free run did, as far as another build of the program should do the same.
struct FaultFreeRecord {
  machine::Ending ending = 0;
  std::string place;  ///< The ending's name, without anything that changes from build to build.
  uint64_t exit_status = 0;
  uint64_t output_length = 0;
  std::string output_digest;
  std::string observed_digest;
};

struct HorizonRecord {
  std::string place;
  uint64_t periods = 0;
  machine::Ending ending = 0;
  /// For the faults before this step, the fault-free run ends at the horizon. No interval reaches across it.
  uint64_t first_uncut_step = 0;

  /// As in "control_step@2".
  std::string name() const;
  /// As in "benign means no failure within 2 periods".
  std::string meaning() const;
};

/// What a result file is the result of.
struct Header {
  std::string version;  ///< Of the bec that began it.
  std::string program;  ///< Its path, as it was given.
  std::string sha256;
  /// Everything else that decides the results, by the name of its option where it has one.
  std::map<std::string, std::string> settings;
  std::vector<std::string> machine_arguments;  ///< With which `bec inject` replays a fault.
  std::vector<std::string> notes;              ///< What was decided for the user, and where less was pruned.
  std::vector<std::string> warnings;           ///< Why the counts may mislead.
  /// The names of the ways in which a run can end. Results that format 1 made have neither of these two.
  std::map<machine::Ending, std::string> endings;
  std::optional<FaultFreeRecord> fault_free;
  std::optional<HorizonRecord> horizon;
  ModelDescription model;
  std::vector<machine::RegisterInfo> registers;  ///< The model's locations. Those of memory have no names.
  std::vector<Part> parts;   ///< Of the fault space. Results of format 1 do not list them.
  uint64_t steps = 0;        ///< Of the fault-free run.
  uint64_t fault_space = 0;  ///< The faults in it, as far as it was narrowed.
  std::optional<Sample> sample;
  /// A sample of pairs is drawn from so many candidates, of which only some are pairs.
  uint64_t pair_candidates = 0;
  Shard shard;
  uint64_t segment_length = 0;  ///< Results are stored for this many steps at a time.
  uint64_t pair_segments = 0;   ///< Those of pairs are cut by more than steps.

  std::string setting(const std::string& name) const {
    return settings.contains(name) ? settings.at(name) : "unset";
  }
  /// Whether the results come from format 1, which took all endings for the same.
  bool predates_endings() const { return !fault_free; }
  uint64_t segment_count() const {
    return model.has_pairs() ? pair_segments : (steps + segment_length - 1) / segment_length;
  }
};

/// The first setting, other than the shard, in which two campaigns differ, as in "max-steps 26, not 30".
std::optional<std::string> difference(const Header& stored, const Header& wanted);

/// The settings that choose among the faults of a model, and change the outcome of none.
inline constexpr std::array<const char*, 6> narrowing_settings = {"from",      "to",        "function",
                                                                  "registers", "locations", "parts"};

/// The same, but for those settings, the level of pruning and the size of a sample.
std::optional<std::string> difference_in_outcomes(Header stored, Header wanted);

std::string to_json(const Header& header);

/// Takes the header of any format so far. Throws InputError.
Header header_from_json(const std::string& text);

}  // namespace bec::results
