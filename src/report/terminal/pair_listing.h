#pragma once

#include "campaign/pairs/pair_checks.h"
#include "report/terminal/plan_listing.h"

namespace bec::report {

/// A row for each pair would be too many, so both views that list have one for each class.
void print_pair_plan(const campaign::CampaignSetup& setup, PlanView view, Format format);

void print_pair_validation(const campaign::CampaignSetup& setup, const campaign::PairValidation& validation,
                           Format format);

}  // namespace bec::report
