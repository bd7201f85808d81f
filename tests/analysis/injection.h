#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "analysis/analysis.h"

/// Exhaustive injection into programs of at most 8 bits, to hold claims against.
namespace bec::analysis {

/// The bits of `mask` flip in `reg` just before `step`.
struct Fault {
  size_t step = 0;
  ir::Register reg = 0;
  uint64_t mask = 0;
};

struct Claim {
  Fault fault;
  std::optional<Fault> same_as;  ///< Nothing if the fault is claimed to be masked.
  bool assumes_graph = false;
};

class Injector {
 public:
  struct Step {
    ir::InstructionId instruction;
    Edge edge;
    std::vector<uint64_t> registers;  ///< Before it.
  };

  /// Makes the fault-free run, whose Opaque instructions draw their input from `seed`.
  Injector(const Analysis& analysis, uint64_t seed);

  /// Whether the fault-free run ends soon, and on the graph.
  bool is_usable() const { return intact_.exited && intact_.on_graph; }
  const std::vector<Step>& steps() const { return steps_; }

  /// Describes the first claim that the traces contradict.
  std::optional<std::string> refute(const std::vector<Claim>& claims) const;

  /// Describes the first value or edge of the fault-free run that the analysis rules out.
  std::optional<std::string> refute_values() const;

 private:
  struct Run {
    std::vector<uint8_t> trace;
    bool exited = false;
    bool on_graph = true;
  };

  Run run(const std::optional<Fault>& fault, std::vector<Step>* record = nullptr) const;
  std::string describe(const Fault& fault) const;

  const Analysis& analysis_;
  uint64_t seed_;
  size_t budget_ = 150;
  std::vector<Step> steps_;
  Run intact_;
};

/// All that the analysis says of the faults of a run: exposed bits, relevant bits and links.
std::vector<Claim> claims_of(const Analysis& analysis, const std::vector<Injector::Step>& steps);

}  // namespace bec::analysis
