#include "platform/inference/illegal_instruction.h"

#include "riscv/decoder.h"
#include "riscv/isa_string.h"

namespace bec::platform {

IllegalInstruction explain_illegal(const binary::Executable& executable, uint64_t address,
                                   const std::string& assembly) {
  if (assembly != "(illegal)") return {assembly};
  const auto widest = riscv::make_decoder(riscv::widest_isa(executable.isa.width));
  const std::string known = widest->disassemble(executable.bytes_at(address), address);
  return {known, known != "(illegal)" ? "; it is not in the program's ISA, which --isa can widen" : ""};
}

}  // namespace bec::platform
