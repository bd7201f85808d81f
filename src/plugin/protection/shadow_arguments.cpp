#include "plugin/protection/shadow_arguments.h"

#include <llvm/CodeGen/MachineRegisterInfo.h>
#include <llvm/IR/InstIterator.h>
#include <llvm/IR/Instructions.h>
#include <llvm/IR/Module.h>
#include <llvm/IR/RuntimeLibcalls.h>

#include "plugin/protection/markers.h"

namespace bec::plugin {
namespace {

using llvm::Function;

/// Whether argument N is in argument register N, on every target.
bool has_plain_arguments(const Function& function) {
  const auto is_word = [&](const llvm::Argument& argument) {
    const llvm::Type* type = argument.getType();
    return (type->isPointerTy() ||
            (type->isIntegerTy() &&
             type->getIntegerBitWidth() <= function.getDataLayout().getPointerSizeInBits())) &&
           !argument.hasPassPointeeByValueCopyAttr() && !argument.hasNestAttr();
  };
  const llvm::Type* result = function.getReturnType();
  // A large result may become a hidden first argument.
  const bool has_small_result = !result->isAggregateType() &&
                                result->getPrimitiveSizeInBits().getKnownMinValue() <= 64 &&
                                !result->isVectorTy();
  return (function.getCallingConv() == llvm::CallingConv::C ||
          function.getCallingConv() == llvm::CallingConv::Fast) &&
         !function.isVarArg() && has_small_result && llvm::all_of(function.args(), is_word);
}

/// Inline assembly can keep a function from being protected.
bool has_inline_assembly(const Function& function) {
  return llvm::any_of(llvm::instructions(function), [](const llvm::Instruction& instruction) {
    const auto* call = llvm::dyn_cast<llvm::CallBase>(&instruction);
    return call != nullptr && call->isInlineAsm();
  });
}

ShadowArguments::Pairs pairs_for(const llvm::MachineFunction& function, size_t arguments) {
  const auto registers = protection_target_of(function).argument_registers(function);
  ShadowArguments::Pairs pairs;
  for (size_t index = 0; index < arguments && arguments + index < registers.size(); ++index) {
    // The user may have set one aside, with `-ffixed-`.
    if (!function.getRegInfo().isReserved(registers[arguments + index]))
      pairs.push_back({registers[index], registers[arguments + index]});
  }
  return pairs;
}

const llvm::GlobalValue* callee_of(const llvm::MachineInstr& call) {
  const auto* named = llvm::find_if(call.operands(), [](const auto& operand) { return operand.isGlobal(); });
  return named == call.operands_end() ? nullptr : named->getGlobal();
}

}  // namespace

ShadowArguments::ShadowArguments(const llvm::Module& module,
                                 llvm::function_ref<bool(const Function&)> is_wholly_protected) {
  llvm::DenseSet<const llvm::Value*> dependable;
  for (const Function& function : module) {
    if (is_wholly_protected(function) && !has_inline_assembly(function)) dependable.insert(&function);
  }
  for (const Function& function : module) {
    const auto is_dependable_call = [&](const llvm::User* user) {
      const auto* call = llvm::dyn_cast<llvm::CallBase>(user);
      return call != nullptr && dependable.contains(call->getFunction());
    };
    // The code generator makes calls of its own to functions such as `memcpy`.
    if (!function.hasLocalLinkage() || function.hasAddressTaken() || !dependable.contains(&function) ||
        !has_plain_arguments(function) || !llvm::all_of(function.users(), is_dependable_call) ||
        !llvm::RTLIB::RuntimeLibcallsInfo::lookupLibcallImplName(function.getName()).empty()) {
      continue;
    }
    receivers_.insert(&function);
    for (const llvm::User* call : function.users())
      callers_.insert(llvm::cast<llvm::CallBase>(call)->getFunction());
  }
}

ShadowArguments::Pairs ShadowArguments::received_by(const llvm::MachineFunction& function) const {
  const Function& source = function.getFunction();
  return receivers_.contains(&source) ? pairs_for(function, source.arg_size()) : Pairs();
}

ShadowArguments::Pairs ShadowArguments::passed_by(const llvm::MachineInstr& call) const {
  const llvm::MachineFunction& function = *call.getMF();
  if (are_taken_over(call)) return pairs_for(function, llvm::cast<Function>(callee_of(call))->arg_size());
  // LLVM makes some direct calls through a register: to save space, or to reach far.
  const auto is_virtual = [](const llvm::MachineOperand& operand) { return operand.getReg().isVirtual(); };
  if (!call.isCall() || !callers_.contains(&function.getFunction()) ||
      llvm::none_of(call.all_uses(), is_virtual))
    return {};
  size_t arguments = 0;
  for (const auto [index, reg] :
       llvm::enumerate(protection_target_of(function).argument_registers(function))) {
    if (call.readsRegister(reg, nullptr)) arguments = index + 1;
  }
  return pairs_for(function, arguments);
}

bool ShadowArguments::are_taken_over(const llvm::MachineInstr& call) const {
  return call.isCall() && receivers_.contains(callee_of(call));
}

}  // namespace bec::plugin
