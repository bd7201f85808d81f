#include "arm/decoder.h"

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

#include <mutex>
#include <stdexcept>
#include <unordered_map>

#include "arm/lowering/lowering.h"

namespace bec::arm {
namespace {

using Bytes = std::span<const uint8_t>;

llvm::Triple triple_of(const Isa& isa) {
  switch (isa.version) {
    case Isa::Version::V6: return llvm::Triple("thumbv6m-none-eabi");
    case Isa::Version::V7: return llvm::Triple(isa.has_dsp ? "thumbv7em-none-eabi" : "thumbv7m-none-eabi");
    case Isa::Version::V8Baseline: return llvm::Triple("thumbv8m.base-none-eabi");
    default: return llvm::Triple("thumbv8m.main-none-eabi");
  }
}

std::string features_of(const Isa& isa) {
  constexpr std::array float_units = {"", ",+vfp4d16sp", ",+fp-armv8d16sp", ",+fp-armv8d16"};
  return std::string(isa.has_dsp ? "+dsp" : "-dsp") + float_units[static_cast<size_t>(isa.floats)];
}

const llvm::Target& find_target(const llvm::Triple& triple) {
  static std::once_flag registered;
  std::call_once(registered, [] {
    LLVMInitializeARMTargetInfo();
    LLVMInitializeARMTargetMC();
    LLVMInitializeARMDisassembler();
  });
  std::string error;
  const llvm::Target* target = llvm::TargetRegistry::lookupTarget(triple, error);
  if (target == nullptr) throw std::runtime_error(error);
  return *target;
}

uint16_t first_halfword(Bytes bytes) { return static_cast<uint16_t>(bytes[0] | bytes[1] << 8); }
bool is_it(uint16_t halfword) { return halfword >> 8 == 0xbf && (halfword & 0xf) != 0; }

/// The state after an instruction of an IT block.
ir::DecodeState advance(ir::DecodeState state) {
  return (state & 7) == 0 ? 0 : (state & 0xe0) | (state << 1 & 0x1f);
}

/// The architecture leaves these unpredictable anywhere in an IT block: it, cbz, cbnz, cps, a conditional
/// branch, and the move that always sets flags.
bool is_barred_from_blocks(std::string_view opcode) {
  return llvm::is_contained({"t2IT", "tCBZ", "tCBNZ", "tCPS", "tBcc", "t2Bcc", "tMOVSr"}, opcode);
}

/// A valid ldrd or strd that writes sp back. LLVM takes it for UNPREDICTABLE before Armv8, but libgcc uses
/// it.
bool moves_pair_with_stack(Bytes bytes) {
  if (bytes.size() != 4 || (first_halfword(bytes) & 0xfe6f) != 0xe86d) return false;
  const unsigned first = bytes[3] >> 4;
  const unsigned second = bytes[3] & 15;
  const bool loads = (bytes[0] & 0x10) != 0;
  const auto is_ordinary = [](unsigned reg) { return reg != 13 && reg != 15; };
  return is_ordinary(first) && is_ordinary(second) && !(loads && first == second);
}

/// These are UNPREDICTABLE for a bit that should be zero, which LLVM does not look at.
bool sets_reserved_bit(Bytes bytes) {
  if (bytes.size() != 4) return false;
  const uint32_t bits = uint32_t{first_halfword(bytes)} << 16 | first_halfword(bytes.subspan(2));
  return (bits & 0xfe008000) == 0xea008000 ||  // Arithmetic with a shifted register.
         (bits & 0xff80f0c0) == 0xfa00f0c0 ||  // Extensions.
         (bits & 0xff008000) == 0xf7000000 ||  // Bit fields and saturation, which have two such bits.
         (bits & 0xff008020) == 0xf3000020;
}

class LlvmDecoder final : public ir::Decoder {
 public:
  explicit LlvmDecoder(const Isa& isa)
      : isa_(isa),
        triple_(triple_of(isa)),
        target_(find_target(triple_)),
        registers_(target_.createMCRegInfo(triple_)),
        assembly_(target_.createMCAsmInfo(*registers_, triple_, llvm::MCTargetOptions())),
        subtarget_(target_.createMCSubtargetInfo(triple_, "", features_of(isa))),
        opcodes_(target_.createMCInstrInfo()),
        context_(triple_, assembly_.get(), registers_.get(), subtarget_.get()),
        disassembler_(target_.createMCDisassembler(*subtarget_, context_)),
        printer_(target_.createMCInstPrinter(triple_, 0, *assembly_, *opcodes_, *registers_)) {
    printer_->setPrintBranchImmAsAddress(true);
  }

  ir::MicroOps decode(Bytes bytes, uint64_t place) const override {
    const std::scoped_lock lock(mutex_);
    const auto state = static_cast<ir::DecodeState>(place >> 32);
    Operands operands{.condition = state == 0 ? Condition::Always : condition_of(state >> 4),
                      .address = static_cast<uint32_t>(place),
                      .size = bytes.size() < 2 ? uint8_t{2} : size_of_instruction(first_halfword(bytes))};
    ir::DecodeState next_state = advance(state);
    static const Lowering illegal = [](StepBuilder& step) { step.refuse(); };
    const Lowering* lowering = &illegal;
    llvm::SmallVector<ir::Operand, 8> values;
    if (llvm::MCInst decoded; read(bytes, place, decoded)) {
      const std::string_view opcode = opcodes_->getName(decoded.getOpcode());
      if (state == 0 || !is_barred_from_blocks(opcode)) {
        lowering = &lowering_of(decoded.getOpcode());
        take_operands(decoded, operands, values);
        if (opcode == "t2IT") next_state = bytes[0];
        if (opcode == "tBKPT") operands.condition = Condition::Always;
      }
    }
    operands.values = values;
    ir::MicroOps step = lower(*lowering, isa_, operands);
    // Only the last instruction of a block may branch.
    const bool transfers = step.back().is_transfer() || step.back().kind == ir::Kind::Branch;
    if (transfers && next_state != 0) step = lower(illegal, isa_, operands);
    return ir::sequence(std::move(step), operands.address, operands.size, state, next_state);
  }

  std::string disassemble(Bytes bytes, uint64_t place) const override {
    const std::scoped_lock lock(mutex_);
    llvm::MCInst decoded;
    if (!read(bytes, place, decoded)) return "(illegal)";
    std::string text;
    llvm::raw_string_ostream stream(text);
    printer_->printInst(&decoded, static_cast<uint32_t>(place), "", *subtarget_, stream);
    std::ranges::replace(text, '\t', ' ');
    return llvm::StringRef(text).trim().str();
  }

 private:
  static Condition condition_of(uint64_t code) {
    return static_cast<Condition>(std::min<uint64_t>(code, 14));
  }

  const Lowering& lowering_of(unsigned opcode) const {
    static const Lowering unmodelled = [](StepBuilder& step) {
      std::vector<ir::Register>& reads = step.serve(Service::Unmodelled).implicit_reads;
      const std::vector<machine::RegisterInfo> registers = step.isa().registers();
      for (ir::Register reg = 0; reg < registers.size(); ++reg) {
        if (registers[reg].width != 0) reads.push_back(reg);
      }
    };
    const auto [known, is_new] = lowerings_.try_emplace(opcode);
    if (is_new) known->second = find_lowering(opcodes_->getName(opcode));
    return known->second != nullptr ? *known->second : unmodelled;
  }

  void take_operands(const llvm::MCInst& decoded, Operands& operands,
                     llvm::SmallVectorImpl<ir::Operand>& values) const {
    const llvm::ArrayRef<llvm::MCOperandInfo> kinds = opcodes_->get(decoded.getOpcode()).operands();
    for (size_t index = 0; index < decoded.size(); ++index) {
      const llvm::MCOperand& operand = decoded.getOperand(index);
      if (index < kinds.size() && kinds[index].isPredicate()) {
        if (operand.isImm() && operands.condition == Condition::Always)
          operands.condition = condition_of(operand.getImm());
      } else if (index < kinds.size() && kinds[index].isOptionalDef()) {
        operands.sets_flags = operand.getReg().isValid();
      } else {
        values.push_back(operand.isReg() ? ir::Operand::of_register(number_of(operand.getReg()))
                                         : ir::Operand::of_constant(operand.getImm()));
      }
    }
  }

  ir::Register number_of(llvm::MCRegister reg) const {
    const std::string_view name = reg.isValid() ? registers_->getName(reg) : "none";
    const ir::Register encoding = reg.isValid() ? registers_->getEncodingValue(reg) : 0;
    if (llvm::is_contained({"SP", "LR", "PC"}, name)) return encoding;
    if (!llvm::isDigit(name[1])) return ir::no_register;
    return name[0] == 'R' ? encoding : first_float + encoding * (name[0] == 'D' ? 2 : 1);
  }

  bool accepts(Bytes bytes, uint64_t address, llvm::MCInst& decoded) const {
    uint64_t size = 0;
    const auto status =
        disassembler_->getInstruction(decoded, size, {bytes.data(), bytes.size()}, address, llvm::nulls());
    if (status == llvm::MCDisassembler::SoftFail) return moves_pair_with_stack(bytes);
    return status == llvm::MCDisassembler::Success && !sets_reserved_bit(bytes);
  }

  /// LLVM follows IT blocks by itself. So an instruction within one is given a block of its own, and after
  /// each one enough no-ops follow to leave any block.
  bool read(Bytes bytes, uint64_t place, llvm::MCInst& decoded) const {
    if (bytes.size() < 2 || bytes.size() < size_of_instruction(first_halfword(bytes))) return false;
    const auto feed = [&](uint8_t low, uint8_t high) {
      llvm::MCInst ignored;
      accepts(std::array{low, high}, 0, ignored);
    };
    const auto state = static_cast<ir::DecodeState>(place >> 32);
    if (state != 0)
      feed(static_cast<uint8_t>(static_cast<unsigned>(condition_of(state >> 4)) << 4 | 8), 0xbf);
    const bool is_valid = accepts(bytes.first(size_of_instruction(first_halfword(bytes))),
                                  static_cast<uint32_t>(place), decoded);
    const unsigned unfinished = is_it(first_halfword(bytes)) ? 5 : state != 0 ? 1 : 0;
    for (unsigned count = 0; count < unfinished; ++count) feed(0xc0, 0x46);
    return is_valid;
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
  mutable std::unordered_map<unsigned, const Lowering*> lowerings_;
};

}  // namespace

std::unique_ptr<ir::Decoder> make_decoder(const Isa& isa) { return std::make_unique<LlvmDecoder>(isa); }

}  // namespace bec::arm
