#include "platform/inference/illegal_instruction.h"

#include <fmt/core.h>

namespace bec::platform {

IllegalInstruction explain_illegal(const binary::Executable& executable, uint64_t address,
                                   const std::string& assembly) {
  const std::span<const uint8_t> bytes = executable.bytes_at(address);
  const arch::Architecture& isa = *executable.isa;
  const std::optional<arch::Encoding> encoding = isa.encoding_of(bytes);
  // Erased or empty memory is no instruction that anybody meant.
  if (!encoding || encoding->bits == 0 || encoding->bits == ~uint32_t{0}) return {assembly};
  const std::string number = fmt::format("{:#0{}x}", encoding->bits, 2 + 2 * encoding->size);
  const std::string offer =
      fmt::format("; if it has no effect that matters here, --nop {} makes it a no-op", number);

  const std::string standard = isa.make_widest_decoder()->disassemble(bytes, address);
  if (assembly == "(illegal)") {
    if (standard != "(illegal)") return {standard, "; it is not in the program's ISA, which --isa can widen"};
    return {fmt::format("{} instruction {}", encoding->is_custom ? "custom" : "unknown", number), offer,
            number};
  }
  // Without a float unit, its instructions pass for those of a coprocessor.
  if (!isa.has_standard_boards && encoding->is_custom) return {assembly, offer, number};
  if (!isa.has_standard_boards && standard != assembly && standard != "(illegal)")
    return {standard, "; it is not in the program's ISA, which --isa can widen"};
  const ir::Instruction instruction = isa.make_decoder()->decode(bytes, address).front();
  if (const auto csr = isa.control_registers().accessed_by(instruction);
      csr && !isa.control_registers().is_modelled(*csr)) {
    return {.assembly = assembly,
            .advice = fmt::format(
                "; bec does not model CSR {0:#x}, but --csr {0:#x}=0 admits it as plain storage", *csr),
            .unknown_register = csr};
  }
  if (instruction.kind != ir::Kind::Opaque || instruction.service != ir::unmodelled_service)
    return {assembly};
  return {assembly, offer, standard == "(illegal)" ? std::optional(number) : std::nullopt};
}

}  // namespace bec::platform
