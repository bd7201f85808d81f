// What the rival injectors share. Each injects a sample of the campaign, one run for each bit of each
// register or byte that is read, or of each step's pc or encoding, and prints as JSON the outcomes and the
// CPU time that the whole would take.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>

#include "machine/interpreter.h"

namespace bec::peers {

inline constexpr uint64_t write_call = 64;
inline constexpr uint64_t exit_call = 93;

/// For programs that end as the benchmarks do: one write, a few steps, and exit.
class Peer {
 public:
  virtual ~Peer() = default;

  /// Moves the snapshot along the fault-free run. Returns false if it can go no further.
  virtual bool advance_to(uint64_t step) = 0;
  /// The fault's step is that of the snapshot.
  virtual machine::Outcome inject(const machine::Fault& fault) = 0;

  virtual bool has_model(std::string_view /*name*/) const { return true; }
  /// Skips the snapshot's step, and with it each later step of that run in turn. Counts their outcomes.
  virtual void skip_pairs(std::span<uint64_t> /*counts*/) {}
};

using MakePeer = std::function<std::unique_ptr<Peer>(const machine::Target&)>;

/// A peer's `main`.
int run_command(int count, char** arguments, const MakePeer& make_peer);

}  // namespace bec::peers
