#include "analysis/analysis.h"
#include "binary/debug_info.h"
#include "binary/recover.h"
#include "fuzzer.h"
#include "platform/guest.h"

void take(const std::string& input) {
  using namespace bec;
  const binary::Executable executable = binary::parse_executable("fuzzed.elf", input);
  const ir::Program program = binary::recover_program(executable, *executable.isa->make_decoder());
  if (!program.instructions.empty()) {
    const analysis::Analysis analysis(program, analysis::Level::Bit);
    binary::read_debug_info(executable, std::array{program.instructions.front().address});
  }
  platform::try_guest(executable, {.max_steps = 1000});
}
