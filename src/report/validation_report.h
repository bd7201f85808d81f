#pragma once

#include "campaign/validate.h"
#include "report/format.h"

namespace bec::report {

void print_validation(const campaign::Study& study, const campaign::Validation& validation, Format format);

}  // namespace bec::report
