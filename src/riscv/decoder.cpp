#include "riscv/decoder.h"

#include <fmt/core.h>
#include <llvm/ADT/StringExtras.h>
#include <llvm/MC/MCAsmInfo.h>
#include <llvm/MC/MCContext.h>
#include <llvm/MC/MCDisassembler/MCDisassembler.h>
#include <llvm/MC/MCInst.h>
#include <llvm/MC/MCInstPrinter.h>
#include <llvm/MC/MCInstrInfo.h>
#include <llvm/MC/MCRegisterInfo.h>
#include <llvm/MC/MCSubtargetInfo.h>
#include <llvm/MC/MCTargetOptions.h>
#include <llvm/MC/TargetRegistry.h>
#include <llvm/Support/TargetSelect.h>

#include <algorithm>
#include <mutex>
#include <stdexcept>
#include <unordered_map>

#include "riscv/lower.h"
#include "riscv/sequences.h"

namespace bec::riscv {
namespace {

const llvm::Target& find_target(const llvm::Triple& triple) {
  static std::once_flag registered;
  std::call_once(registered, [] {
    LLVMInitializeRISCVTargetInfo();
    LLVMInitializeRISCVTargetMC();
    LLVMInitializeRISCVDisassembler();
  });
  std::string error;
  const llvm::Target* target = llvm::TargetRegistry::lookupTarget(triple, error);
  if (target == nullptr) throw std::runtime_error(error);
  return *target;
}

class LlvmDecoder final : public ir::Decoder {
 public:
  explicit LlvmDecoder(const Isa& isa)
      : isa_(isa),
        triple_(isa.width == 64 ? "riscv64-unknown-elf" : "riscv32-unknown-elf"),
        target_(find_target(triple_)),
        registers_(target_.createMCRegInfo(triple_)),
        assembly_(target_.createMCAsmInfo(*registers_, triple_, llvm::MCTargetOptions())),
        subtarget_(target_.createMCSubtargetInfo(triple_, "", isa.features)),
        opcodes_(target_.createMCInstrInfo()),
        context_(triple_, assembly_.get(), registers_.get(), subtarget_.get()),
        disassembler_(target_.createMCDisassembler(*subtarget_, context_)),
        printer_(target_.createMCInstPrinter(triple_, 0, *assembly_, *opcodes_, *registers_)) {
    printer_->setPrintBranchImmAsAddress(true);
  }

  ir::MicroOps decode(std::span<const uint8_t> bytes, uint64_t address) const override {
    const std::scoped_lock lock(mutex_);
    llvm::MCInst decoded;
    const uint8_t size = read(bytes, address, decoded);
    if (size == 0) return {{.size = shortest_size(), .address = address}};

    const auto [known, is_new] = meanings_.try_emplace(decoded.getOpcode());
    auto& [meaning, sequence, service] = known->second;
    if (is_new) {
      const std::string_view opcode = opcodes_->getName(decoded.getOpcode());
      meaning = find_meaning(opcode);
      sequence = find_sequence(opcode);
      service = meaning == nullptr ? find_service(opcode) : std::nullopt;
    }
    if (meaning == nullptr && sequence == nullptr && !service) return {unmodelled(decoded, address, size)};

    llvm::SmallVector<ir::Operand, 4> operands;
    for (const llvm::MCOperand& operand : decoded) {
      const ir::Register number = operand.isReg() ? number_of(operand.getReg()) : 0;
      operands.push_back(number != 0 ? ir::Operand::of_register(number)
                                     : ir::Operand::of_constant(operand.isImm() ? operand.getImm() : 0));
    }
    if (sequence != nullptr) return lower(*sequence, operands, isa_.width, address, size);
    if (service) return {lower(*service, operands, isa_.width, address, size)};
    ir::Instruction lowered = lower(*meaning, operands, isa_.width, address, size);
    if (isa_.embedded) std::ranges::replace(lowered.implicit_reads, a7, t0);
    return {std::move(lowered)};
  }

  std::string disassemble(std::span<const uint8_t> bytes, uint64_t address) const override {
    const std::scoped_lock lock(mutex_);
    llvm::MCInst decoded;
    if (read(bytes, address, decoded) == 0) return "(illegal)";
    std::string text;
    llvm::raw_string_ostream stream(text);
    printer_->printInst(&decoded, address, "", *subtarget_, stream);
    std::ranges::replace(text, '\t', ' ');
    text = llvm::StringRef(text).trim().str();
    if (!text.starts_with("csr")) return text;

    // LLVM prints a CSR that has no name in decimal, where manuals use hexadecimal.
    const size_t first =
        text.find(text.starts_with("csrr") ? ", " : " ") + (text.starts_with("csrr") ? 2 : 1);
    if (!llvm::isDigit(text[first])) return text;
    return text.replace(first, text.find(',', first) - first,
                        fmt::format("{:#x}", decoded.getOperand(1).getImm()));
  }

 private:
  uint8_t shortest_size() const { return isa_.compressed ? 2 : 4; }

  std::string_view name_of(llvm::MCRegister reg) const { return registers_->getName(reg); }
  bool is_float(llvm::MCRegister reg) const {
    return name_of(reg).starts_with('F') && llvm::isDigit(name_of(reg)[1]);
  }
  ir::Register number_of(llvm::MCRegister reg) const {
    return registers_->getEncodingValue(reg) + (is_float(reg) ? first_float : 0);
  }

  /// Returns the instruction's size, or 0 if it is illegal.
  uint8_t read(std::span<const uint8_t> bytes, uint64_t address, llvm::MCInst& decoded) const {
    llvm::SmallVector<uint8_t, 4> encoding(bytes.begin(), bytes.begin() + std::min<size_t>(bytes.size(), 4));
    // Hardware ignores the reserved fields of a fence, where LLVM rejects them.
    if (encoding.size() == 4 && (encoding[0] & 0x7f) == 0x0f && (encoding[1] & 0x60) == 0) {
      const bool orders_instructions = (encoding[1] & 0x10) != 0;
      encoding[0] &= 0x7f;
      encoding[1] &= 0x10;
      encoding[2] &= orders_instructions ? 0 : 0xf0;
      encoding[3] &= orders_instructions ? 0 : 0x0f;
    }
    uint64_t size = 0;
    const auto status = disassembler_->getInstruction(decoded, size, encoding, address, llvm::nulls());
    return status == llvm::MCDisassembler::Success ? static_cast<uint8_t>(size) : 0;
  }

  /// Takes the registers from LLVM's description, or all of them where that may be incomplete.
  ir::Instruction unmodelled(const llvm::MCInst& decoded, uint64_t address, uint8_t size) const {
    ir::Instruction opaque{.kind = ir::Kind::Opaque,
                           .size = size,
                           .service = static_cast<uint16_t>(Service::Unmodelled),
                           .address = address};
    const llvm::MCInstrDesc& description = opcodes_->get(decoded.getOpcode());
    const auto is_ours = [&](llvm::MCRegister reg) {
      return name_of(reg).starts_with('X') || (is_float(reg) && isa_.float_width != 0);
    };
    bool touches_all = description.isTerminator() || description.isCall() ||
                       std::ranges::any_of(description.implicit_uses(), is_ours) ||
                       std::ranges::any_of(description.implicit_defs(), is_ours);
    for (const llvm::MCOperand& operand : decoded) {
      if (!operand.isReg() || !operand.getReg().isValid() || !is_ours(operand.getReg())) continue;
      touches_all |= name_of(operand.getReg()).find("_X") != std::string_view::npos;  // A register pair.
      const ir::Register number = number_of(operand.getReg());
      if (number != 0 && !llvm::is_contained(opaque.implicit_reads, number)) {
        opaque.implicit_reads.push_back(number);
      }
    }
    if (touches_all) {
      opaque.implicit_reads.clear();
      for (ir::Register reg = 1; reg < isa_.register_names().size(); ++reg) {
        if (isa_.register_width(reg) != 0) opaque.implicit_reads.push_back(reg);
      }
    }
    return opaque;
  }

  Isa isa_;
  llvm::Triple triple_;
  const llvm::Target& target_;
  std::unique_ptr<llvm::MCRegisterInfo> registers_;
  std::unique_ptr<llvm::MCAsmInfo> assembly_;
  std::unique_ptr<llvm::MCSubtargetInfo> subtarget_;
  std::unique_ptr<llvm::MCInstrInfo> opcodes_;
  llvm::MCContext context_;
  std::unique_ptr<llvm::MCDisassembler> disassembler_;
  std::unique_ptr<llvm::MCInstPrinter> printer_;
  mutable std::mutex mutex_;  // LLVM's disassembler and printer keep state.
  mutable std::unordered_map<unsigned,
                             std::tuple<const Meaning*, const Sequence*, std::optional<ServiceForm>>>
      meanings_;
};

}  // namespace

std::unique_ptr<ir::Decoder> make_decoder(const Isa& isa) { return std::make_unique<LlvmDecoder>(isa); }

}  // namespace bec::riscv
