#pragma once

#include "report/findings/code.h"
#include "results/header.h"

namespace bec::report {

/// By line of code and lowest bit, what a fault makes of the instruction or of its address. The text is empty
/// where there is no fault, and all of it for models that hit neither.
std::vector<std::vector<std::string>> list_mutations(const results::ModelDescription& model, const Code& code,
                                                     const binary::Executable& executable,
                                                     const ir::Decoder& decoder);

}  // namespace bec::report
