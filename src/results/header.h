#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "machine/target.h"

namespace bec::results {

struct Shard {
  uint64_t index = 0;
  uint64_t count = 1;

  bool operator==(const Shard&) const = default;
};

struct Sample {
  uint64_t size = 0;
  uint64_t seed = 0;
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
  std::vector<machine::RegisterInfo> registers;
  uint64_t steps = 0;        ///< Of the fault-free run.
  uint64_t fault_space = 0;  ///< The faults in it, as far as it was narrowed.
  std::optional<Sample> sample;
  Shard shard;
  uint64_t segment_length = 0;  ///< Results are stored for this many steps at a time.

  std::string setting(const std::string& name) const {
    return settings.contains(name) ? settings.at(name) : "unset";
  }
  uint64_t segment_count() const { return (steps + segment_length - 1) / segment_length; }
};

/// What keeps results under these headers from being mixed, their shards aside, as in "max-steps 26, not 30".
std::optional<std::string> difference(const Header& stored, const Header& wanted);

std::string to_json(const Header& header);

/// Throws InputError.
Header header_from_json(const std::string& text);

}  // namespace bec::results
