#pragma once

#include "campaign/setup.h"
#include "report/format.h"

namespace bec::report {

enum class PlanView : uint8_t { Faults, Representatives, Summary };

void print_plan(const campaign::CampaignSetup& setup, PlanView view, Format format);

}  // namespace bec::report
