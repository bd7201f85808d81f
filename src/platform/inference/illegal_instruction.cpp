#include "platform/inference/illegal_instruction.h"

#include <fmt/core.h>

#include "riscv/decoder.h"
#include "riscv/isa_string.h"
#include "riscv/processor.h"
#include "riscv/substitutes.h"

namespace bec::platform {

IllegalInstruction explain_illegal(const binary::Executable& executable, uint64_t address,
                                   const std::string& assembly) {
  const std::span<const uint8_t> bytes = executable.bytes_at(address);
  const std::optional<riscv::Encoding> encoding = riscv::encoding_of(bytes);
  // Erased or empty memory is no instruction that anybody meant.
  if (!encoding || encoding->bits == 0 || encoding->bits == ~uint32_t{0}) return {assembly};
  const std::string number = fmt::format("{:#0{}x}", encoding->bits, 2 + 2 * encoding->size);
  const std::string offer =
      fmt::format("; if it has no effect that matters here, --nop {} makes it a no-op", number);

  const auto widest = riscv::make_decoder(riscv::widest_isa(executable.isa.width));
  const std::string standard = widest->disassemble(bytes, address);
  if (assembly == "(illegal)") {
    if (standard != "(illegal)") return {standard, "; it is not in the program's ISA, which --isa can widen"};
    return {fmt::format("{} instruction {}", riscv::is_custom(*encoding) ? "custom" : "unknown", number),
            offer, number};
  }
  const ir::Instruction instruction = riscv::make_decoder(executable.isa)->decode(bytes, address).front();
  if (const auto csr = riscv::control_register_of(instruction);
      csr && !riscv::has_control_register(executable.isa, *csr)) {
    return {.assembly = assembly,
            .advice = fmt::format(
                "; bec does not model CSR {0:#x}, but --csr {0:#x}=0 admits it as plain storage", *csr),
            .unknown_register = csr};
  }
  if (instruction.kind != ir::Kind::Opaque || riscv::service_of(instruction) != riscv::Service::Unmodelled)
    return {assembly};
  return {assembly, offer, standard == "(illegal)" ? std::optional(number) : std::nullopt};
}

}  // namespace bec::platform
