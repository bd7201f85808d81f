#include "analysis/analysis.h"
#include "fuzzer.h"
#include "text/text_form.h"
#include "text/text_machine.h"

void take(const std::string& input) {
  const bec::ir::TextProgram text = bec::ir::parse_text(input, "fuzzed.bec");
  const bec::analysis::Analysis analysis(text.program, bec::analysis::Level::Bit);
  bec::ir::count_executions(text.program, 1000);
}
