#pragma once

#include <functional>

#include "gdb/fault_choice.h"

namespace bec::gdb {

struct ConfirmOptions {
  std::string address;             ///< HOST:PORT.
  std::optional<uint64_t> sample;  ///< Without it, the whole plan.
  uint64_t seed = 0;
  std::optional<std::string> reset;
  double timeout = 0.2;  ///< In seconds, after which a run is a hang.
  bool force = false;
  std::function<void(const std::string&)> note;
  std::function<void(double)> progress;
};

struct Trial {
  ChosenFault fault;
  std::optional<machine::Outcome> observed;  ///< Unset if the fault has twice cost the connection.
  std::string remark;                        ///< What is known of a difference.
  bool is_explained = false;  ///< By a way in which the target differs from the campaign's board.

  bool agrees() const { return observed == fault.stored; }
};

/// The program and the model of finished results, made again. Throws InputError if their faults cannot be
/// tried on a target.
std::unique_ptr<campaign::CampaignSetup> restore_campaign(const results::Store& store, bool needs_plan);

/// Tries faults of the results on a target. What it has done is kept beside them until it is finished.
std::vector<Trial> confirm(const results::Store& store, const campaign::CampaignSetup& setup,
                           const ConfirmOptions& options);

}  // namespace bec::gdb
