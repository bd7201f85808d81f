#pragma once

#include <optional>
#include <string>
#include <vector>

#include "campaign/fault_model.h"

namespace bec::campaign {

inline constexpr std::array<std::string_view, 3> effect_names = {"flip", "set", "clear"};
/// In the order of `machine::Fault::Duration`.
inline constexpr std::array<std::string_view, 3> duration_names = {"overwrite", "step", "forever"};

/// How the user chooses a fault model. The fields are named after their options.
struct ModelOptions {
  std::string model = "register";
  std::optional<std::string> bits;
  std::optional<std::string> effect;
  std::optional<std::string> lasts;
  uint64_t faults = 1;
  std::vector<std::string> locations;

  std::vector<std::string> to_arguments() const;
};

/// Throws InputError for a combination that has no meaning.
ModelFactory choose_model(const ModelOptions& options);

/// Of the model that results describe. Throws InputError.
FaultShape shape_of(const results::ModelDescription& model);

/// One bit of one register flips, and stays so until it is overwritten.
std::unique_ptr<FaultModel> register_flips(platform::Guest& guest, PruningLevel level);

}  // namespace bec::campaign
