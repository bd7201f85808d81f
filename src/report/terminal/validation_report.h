#pragma once

#include "campaign/validate.h"
#include "report/format.h"

namespace bec::report {

/// One validation for each of `levels`. Several make a JSON array.
void print_validations(const campaign::CampaignSetup& setup, std::span<const campaign::PruningLevel> levels,
                       std::span<const campaign::Validation> validations, Format format);

}  // namespace bec::report
