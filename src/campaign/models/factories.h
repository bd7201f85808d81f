#pragma once

#include "campaign/fault_model.h"

/// One for each place that a fault can hit. They throw InputError.
namespace bec::campaign {

std::unique_ptr<FaultModel> register_faults(platform::Guest& guest, const ModelSetting& setting);
/// `locations` are the values of the option; without any, all writable memory.
std::unique_ptr<FaultModel> memory_faults(platform::Guest& guest, const ModelSetting& setting,
                                          const std::vector<std::string>& locations);
std::unique_ptr<FaultModel> pc_faults(platform::Guest& guest, const ModelSetting& setting);
std::unique_ptr<FaultModel> encoding_faults(platform::Guest& guest, const ModelSetting& setting);
std::unique_ptr<FaultModel> skips(platform::Guest& guest, const ModelSetting& setting);

}  // namespace bec::campaign
