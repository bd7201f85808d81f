#include "report/findings/mutations.h"

#include "campaign/models/models.h"

namespace bec::report {
namespace {

std::string describe_encoding(const ir::Instruction& instruction, const machine::Fault& fault,
                              const binary::Executable& executable, const ir::Decoder& decoder) {
  // A short instruction may become a long one, which takes in the bytes after it.
  const std::span<const uint8_t> stored = executable.bytes_at(instruction.address);
  if (stored.size() < instruction.size) return "(not in the file)";
  std::vector<uint8_t> bytes(stored.begin(), stored.begin() + std::min<size_t>(stored.size(), 4));
  for (size_t index = 0; index < bytes.size(); ++index)
    bytes[index] = fault.changed(uint64_t{bytes[index]} << 8 * index) >> 8 * index;
  if (std::ranges::equal(bytes, stored.first(bytes.size()))) return "the same instruction";
  return decoder.decode(bytes, instruction.pc()).back().kind == ir::Kind::Illegal
             ? "an illegal instruction"
             : decoder.disassemble(bytes, instruction.pc());
}

}  // namespace

std::vector<std::vector<std::string>> list_mutations(const results::ModelDescription& model, const Code& code,
                                                     const binary::Executable& executable,
                                                     const ir::Decoder& decoder) {
  const bool hits_pc = model.name == "pc";
  if (!hits_pc && model.name != "instruction") return {};
  const campaign::FaultShape shape = campaign::shape_of(model);
  std::vector<std::vector<std::string>> mutations;
  for (const CodeLine& line : code.lines) {
    std::vector<std::string>& texts = mutations.emplace_back();
    if (line.executions == 0) continue;
    const ir::Instruction& instruction = line.operations.back();
    const uint64_t stored =
        hits_pc ? bits::low_mask(executable.isa->width) - 1
                : bits::low_mask(
                      8 * std::clamp<unsigned>(instruction.size, executable.isa->instruction_alignment, 4));
    texts.resize(std::bit_width(stored));
    bits::for_each_bit(shape.positions(stored), [&](unsigned bit) {
      const machine::Fault fault{.effect = shape.effect, .mask = shape.mask_at(bit, stored)};
      texts[bit] = hits_pc ? executable.describe(fault.changed(instruction.address))
                           : describe_encoding(instruction, fault, executable, decoder);
    });
  }
  return mutations;
}

}  // namespace bec::report
