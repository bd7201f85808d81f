#pragma once

#include "campaign/study.h"
#include "report/format.h"

namespace bec::report {

enum class PlanView : uint8_t { Faults, Representatives, Summary };

void print_plan(const campaign::Study& study, PlanView view, Format format);

}  // namespace bec::report
