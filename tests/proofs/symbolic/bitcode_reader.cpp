#include <llvm/Analysis/ConstantFolding.h>
#include <llvm/Bitcode/BitcodeReader.h>
#include <llvm/Demangle/Demangle.h>
#include <llvm/IR/DebugInfoMetadata.h>
#include <llvm/IR/IntrinsicInst.h>
#include <llvm/IR/Module.h>
#include <llvm/IR/Operator.h>
#include <llvm/Support/MemoryBuffer.h>
#include <llvm/Transforms/Utils/Local.h>

#include <algorithm>
#include <cstdlib>
#include <stdexcept>

#include "proofs/symbolic/code.h"

namespace bec::symbolic {
namespace {

Opcode comparison_opcode(llvm::CmpInst::Predicate predicate) {
  switch (predicate) {
    case llvm::CmpInst::ICMP_EQ: return Opcode::Equal;
    case llvm::CmpInst::ICMP_NE: return Opcode::NotEqual;
    case llvm::CmpInst::ICMP_ULT: return Opcode::LessUnsigned;
    case llvm::CmpInst::ICMP_SLT: return Opcode::LessSigned;
    case llvm::CmpInst::ICMP_ULE: return Opcode::AtMostUnsigned;
    case llvm::CmpInst::ICMP_SLE: return Opcode::AtMostSigned;
    case llvm::CmpInst::ICMP_UGT: return Opcode::GreaterUnsigned;
    case llvm::CmpInst::ICMP_SGT: return Opcode::GreaterSigned;
    case llvm::CmpInst::ICMP_UGE: return Opcode::AtLeastUnsigned;
    case llvm::CmpInst::ICMP_SGE: return Opcode::AtLeastSigned;
    default: return Opcode::Unsupported;
  }
}

Opcode call_opcode(const llvm::CallInst& call) {
  switch (call.getIntrinsicID()) {
    case llvm::Intrinsic::not_intrinsic: return Opcode::Call;
    case llvm::Intrinsic::ctlz: return Opcode::LeadingZeros;
    case llvm::Intrinsic::cttz: return Opcode::TrailingZeros;
    case llvm::Intrinsic::ctpop: return Opcode::CountOnes;
    case llvm::Intrinsic::bswap: return Opcode::ReverseBytes;
    case llvm::Intrinsic::memcpy:
    case llvm::Intrinsic::memmove: return Opcode::Copy;
    case llvm::Intrinsic::memset: return Opcode::Fill;
    case llvm::Intrinsic::is_constant:
    case llvm::Intrinsic::expect: return Opcode::ResizeUnsigned;
    case llvm::Intrinsic::trap: return Opcode::Unreachable;
    default: return Opcode::Unsupported;
  }
}

Opcode opcode_of(const llvm::Instruction& instruction) {
  using Source = llvm::Instruction;
  if (instruction.getType()->isVectorTy()) return Opcode::Unsupported;
  if (llvm::isa<llvm::OverflowingBinaryOperator>(instruction) && instruction.hasNoUnsignedWrap()) {
    return Opcode::Unsupported;
  }
  switch (instruction.getOpcode()) {
    case Source::Add: return Opcode::Add;
    case Source::Sub: return Opcode::Sub;
    case Source::Mul: return Opcode::Mul;
    case Source::UDiv: return Opcode::DivUnsigned;
    case Source::SDiv: return Opcode::DivSigned;
    case Source::URem: return Opcode::RemUnsigned;
    case Source::SRem: return Opcode::RemSigned;
    case Source::And: return Opcode::And;
    case Source::Or: return Opcode::Or;
    case Source::Xor: return Opcode::Xor;
    case Source::Shl: return instruction.hasNoSignedWrap() ? Opcode::Unsupported : Opcode::ShiftLeft;
    case Source::LShr: return Opcode::ShiftRightUnsigned;
    case Source::AShr: return Opcode::ShiftRightSigned;
    case Source::ICmp: return comparison_opcode(llvm::cast<llvm::ICmpInst>(instruction).getPredicate());
    case Source::Trunc:
    case Source::PtrToInt:
    case Source::ZExt: return Opcode::ResizeUnsigned;
    case Source::SExt: return Opcode::ResizeSigned;
    case Source::Select: return Opcode::Select;
    case Source::ExtractValue: return Opcode::Field;
    case Source::Alloca: return Opcode::Allocate;
    case Source::GetElementPtr: return Opcode::Offset;
    case Source::Load: return Opcode::Load;
    case Source::Store: return Opcode::Store;
    case Source::Call: return call_opcode(llvm::cast<llvm::CallInst>(instruction));
    case Source::Br:
    case Source::Switch: return Opcode::Jump;
    case Source::Ret: return Opcode::Return;
    case Source::Unreachable: return Opcode::Unreachable;
    default: return Opcode::Unsupported;
  }
}

void name_function(const std::string& symbol, Function& function) {
  function.name = symbol;
  llvm::ItaniumPartialDemangler demangler;
  if (demangler.partialDemangle(symbol.c_str()) || !demangler.isFunction()) return;
  const auto take = [](char* text) {
    return std::string(std::unique_ptr<char, void (*)(void*)>(text, std::free).get());
  };
  function.name = take(demangler.getFunctionName(nullptr, nullptr));
  function.parameters = take(demangler.getFunctionParameters(nullptr, nullptr));
}

class Reader {
 public:
  explicit Reader(llvm::Module& module) : layout_(module.getDataLayout()) {
    code_.files.emplace_back("?");
    for (const llvm::GlobalVariable& global : module.globals()) {
      code_.globals.push_back(bytes_of(global));
      numbers_[&global] = code_.globals.size();
    }
    size_t count = 0;
    for (const llvm::Function& function : module) numbers_[&function] = count++;
    for (llvm::Function& function : module) code_.functions.push_back(read(function));
  }

  Code take() { return std::move(code_); }

 private:
  /// Bytes that are no plain numbers, as those of an address, stay undefined.
  std::vector<std::optional<uint8_t>> bytes_of(const llvm::GlobalVariable& global) const {
    if (!global.hasInitializer()) return {};
    std::vector<std::optional<uint8_t>> bytes(layout_.getTypeAllocSize(global.getValueType()));
    for (size_t offset = 0; offset < bytes.size(); ++offset) {
      const auto* byte = llvm::dyn_cast_or_null<llvm::ConstantInt>(llvm::ConstantFoldLoadFromConst(
          const_cast<llvm::Constant*>(global.getInitializer()), llvm::Type::getInt8Ty(global.getContext()),
          llvm::APInt(64, offset), layout_));
      if (byte != nullptr) bytes[offset] = byte->getZExtValue();
    }
    return bytes;
  }

  Function read(llvm::Function& source) {
    Function function;
    name_function(source.getName().str(), function);
    llvm::raw_string_ostream(function.type) << *source.getFunctionType();
    for (const llvm::Argument& argument : source.args()) {
      numbers_[&argument] = function.slots++;
      function.copied_sizes.push_back(
          argument.hasByValAttr() ? argument.getPassPointeeByValueCopySize(layout_) : 0);
      if (argument.hasByValAttr()) function.type += " with a copy";
    }
    // Paths differ only in their memory, so that is where the choice of a phi has to be.
    for (llvm::BasicBlock& block : source) {
      while (auto* phi = llvm::dyn_cast<llvm::PHINode>(&block.front())) llvm::DemotePHIToStack(phi);
    }
    size_t count = 0;
    for (const llvm::BasicBlock& block : source) {
      numbers_[&block] = count++;
      for (const llvm::Instruction& instruction : block) numbers_[&instruction] = function.slots++;
    }
    function.loops = loops_of(source);
    if (!can_share_slots(source, function.loops)) return function;
    for (const llvm::BasicBlock& block : source) {
      auto& instructions = function.blocks.emplace_back();
      for (const llvm::Instruction& instruction : block) instructions.push_back(read(instruction));
    }
    return function;
  }

  std::vector<Loop> loops_of(const llvm::Function& source) const {
    std::vector<Loop> loops;
    for (const llvm::BasicBlock& block : source) {
      std::optional<size_t> last;
      for (const llvm::BasicBlock* from : llvm::predecessors(&block)) {
        if (number(from) >= number(&block)) last = std::max(last.value_or(0), number(from));
      }
      if (last) loops.push_back({number(&block), *last});
    }
    return loops;
  }

  bool can_share_slots(const llvm::Function& source, const std::vector<Loop>& loops) const {
    for (const Loop& outer : loops) {
      for (const Loop& inner : loops) {
        if (inner.first != outer.first && outer.holds(inner.first) && inner.last >= outer.last) return false;
      }
    }
    unsigned returns = 0;
    for (const llvm::BasicBlock& block : source) {
      const auto leaves_loop_for = [&](size_t other) {
        return std::ranges::any_of(
            loops, [&](Loop loop) { return loop.holds(number(&block)) && !loop.holds(other); });
      };
      if (llvm::isa<llvm::ReturnInst>(block.back()) && (++returns > 1 || leaves_loop_for(source.size())))
        return false;
      for (const llvm::Instruction& instruction : block) {
        for (const llvm::User* user : instruction.users()) {
          const size_t place = number(llvm::cast<llvm::Instruction>(user)->getParent());
          if (place < number(&block) || leaves_loop_for(place)) return false;
        }
      }
    }
    return true;
  }

  Instruction read(const llvm::Instruction& source) {
    Instruction instruction{.opcode = opcode_of(source),
                            .width = width_of(source.getType()),
                            .slot = static_cast<uint32_t>(number(&source)),
                            .location = location_of(source)};
    std::vector<const llvm::Value*> operands(source.value_op_begin(), source.value_op_end());
    if (instruction.opcode == Opcode::Unsupported || !read_details(source, instruction, operands)) {
      return {.location = instruction.location};
    }
    for (const llvm::Value* value : operands) {
      const auto operand = operand_of(*value);
      if (!operand) return {.location = instruction.location};
      instruction.operands.push_back(*operand);
    }
    return instruction;
  }

  /// Reads what only some kinds of instruction have, and says whether that is supported.
  bool read_details(const llvm::Instruction& source, Instruction& instruction,
                    std::vector<const llvm::Value*>& operands) const {
    std::vector<uint64_t>& numbers = instruction.numbers;
    if (llvm::isa<llvm::OverflowingBinaryOperator>(source)) {
      instruction.is_partial = source.hasNoSignedWrap();
    } else if (const auto* allocation = llvm::dyn_cast<llvm::AllocaInst>(&source)) {
      if (!allocation->isStaticAlloca()) return false;
      numbers = {allocation->getAllocationSize(layout_)->getFixedValue()};
    } else if (const auto* field = llvm::dyn_cast<llvm::ExtractValueInst>(&source)) {
      auto* type = llvm::dyn_cast<llvm::StructType>(operands[0]->getType());
      if (type == nullptr || field->getNumIndices() != 1) return false;
      numbers = {layout_.getStructLayout(type)->getElementOffset(field->getIndices()[0])};
    } else if (const auto* element = llvm::dyn_cast<llvm::GEPOperator>(&source)) {
      llvm::SmallMapVector<llvm::Value*, llvm::APInt, 4> strides;
      llvm::APInt offset(64, 0);
      if (!element->collectOffset(layout_, 64, strides, offset)) return false;
      operands = {element->getPointerOperand(), llvm::ConstantInt::get(source.getContext(), offset)};
      numbers = {1, 1};
      for (const auto& [index, stride] : strides) {
        operands.push_back(index);
        numbers.push_back(stride.getZExtValue());
      }
    } else if (const auto* call = llvm::dyn_cast<llvm::CallInst>(&source)) {
      const auto* callee =
          llvm::dyn_cast<llvm::Function>(call->getCalledOperand()->stripPointerCastsAndAliases());
      if (callee == nullptr) return false;
      operands.pop_back();
      numbers = {number(callee)};
      if (call->getIntrinsicID() == llvm::Intrinsic::is_constant)
        operands = {llvm::ConstantInt::getFalse(source.getContext())};
      if (instruction.opcode == Opcode::LeadingZeros || instruction.opcode == Opcode::TrailingZeros) {
        instruction.is_partial = llvm::cast<llvm::ConstantInt>(operands[1])->isOne();
      }
    } else if (const auto* branch = llvm::dyn_cast<llvm::BranchInst>(&source)) {
      operands.clear();
      numbers = {number(branch->getSuccessor(0))};
      if (branch->isConditional()) {
        operands = {branch->getCondition(), llvm::ConstantInt::getFalse(source.getContext())};
        numbers.push_back(number(branch->getSuccessor(1)));
      }
    } else if (const auto* choice = llvm::dyn_cast<llvm::SwitchInst>(&source)) {
      operands = {choice->getCondition()};
      numbers = {number(choice->getDefaultDest())};
      for (const auto& option : choice->cases()) {
        operands.push_back(option.getCaseValue());
        numbers.push_back(number(option.getCaseSuccessor()));
      }
    }
    return true;
  }

  std::optional<Operand> operand_of(const llvm::Value& value) const {
    Operand operand{.width = width_of(value.getType())};
    if (llvm::isa<llvm::Instruction, llvm::Argument>(value)) {
      operand.slot = number(&value);
    } else if (const auto* integer = llvm::dyn_cast<llvm::ConstantInt>(&value);
               integer && operand.width <= 128) {
      const llvm::APInt wide = integer->getValue().zext(128);
      operand.constant =
          __uint128_t{wide.extractBitsAsZExtValue(64, 64)} << 64 | wide.extractBitsAsZExtValue(64, 0);
    } else if (!llvm::isa<llvm::ConstantPointerNull>(value)) {
      if (!value.getType()->isPointerTy()) return std::nullopt;
      llvm::APInt offset(64, 0);
      const llvm::Value* base = value.stripAndAccumulateConstantOffsets(layout_, offset, true);
      if (!llvm::isa<llvm::GlobalVariable>(base)) return std::nullopt;
      operand.constant = address_of(number(base)) + offset.getZExtValue();
    }
    return operand;
  }

  Location location_of(const llvm::Instruction& source) {
    const llvm::DILocation* location = source.getDebugLoc();
    if (location == nullptr) return {};
    const auto [file, is_new] = files_.try_emplace(location->getFilename(), code_.files.size());
    if (is_new) code_.files.push_back(location->getFilename().str());
    return {file->second, location->getLine(), location->getColumn()};
  }

  unsigned width_of(llvm::Type* type) const {
    return type->isSized() ? layout_.getTypeSizeInBits(type).getFixedValue() : 0;
  }
  size_t number(const llvm::Value* value) const { return numbers_.at(value); }

  const llvm::DataLayout& layout_;
  Code code_;
  llvm::DenseMap<const llvm::Value*, size_t> numbers_;  ///< Of objects, functions, blocks and slots.
  llvm::StringMap<uint32_t> files_;
};

}  // namespace

Code read_bitcode(const std::string& path) {
  const auto file = llvm::MemoryBuffer::getFile(path);
  if (!file) throw std::runtime_error("cannot read " + path + ": " + file.getError().message());
  llvm::LLVMContext context;
  auto module = llvm::parseBitcodeFile(**file, context);
  if (!module) throw std::runtime_error(path + " is no bitcode: " + llvm::toString(module.takeError()));
  return Reader(**module).take();
}

}  // namespace bec::symbolic
