#pragma once

#include <map>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "arch/architecture.h"
#include "binary/debug_info.h"
#include "ir/micro_ops.h"
#include "protect/anchors.h"
#include "protect/check_sites.h"
#include "results/store.h"

/// From the results of campaigns to a plan of what to protect.
namespace bec::harden {

using StepId = uint32_t;

/// One machine instruction. Its masks have a bit for each register.
struct Step {
  ir::MicroOps operations;
  uint32_t function = 0;
  std::optional<uint32_t> callee;  ///< The function that it calls or jumps to, if the code names it.
  uint64_t reads = 0;
  uint64_t writes = 0;
  bool is_ordinary_store = false;  ///< It writes to a variable that is known not to be volatile.
  std::vector<protect::Position> place;
  std::string line;                               ///< As in "main.c:12", or empty.
  std::map<ir::Register, std::string> variables;  ///< Those that registers hold just before it.

  const ir::Instruction& last() const { return operations.back(); }
  bool is_conditional() const { return ir::guard_of(operations) != nullptr; }
  bool has(ir::Kind kind) const {
    return std::ranges::find(operations, kind, &ir::Instruction::kind) != operations.end();
  }
};

/// Steps `first` up to `end`.
struct Function {
  std::string name;
  std::string symbol;
  std::string unit;  ///< Empty unless clang compiled it with debug information.
  StepId first = 0;
  StepId end = 0;
  std::vector<protect::Flow::Block> blocks;  ///< They count steps from `first`.
};

/// The code of one or more builds. A function that is the same in several is listed once.
class Listing {
 public:
  /// Returns the steps of the campaign's program by their addresses. Throws InputError.
  std::unordered_map<uint64_t, StepId> add(const results::Store& store);

  const arch::Architecture& isa() const { return *isa_; }
  const std::vector<Step>& steps() const { return steps_; }
  const std::vector<Function>& functions() const { return functions_; }
  /// Whether any build already has checks of the plugin's.
  bool has_checks() const { return has_checks_; }

  /// The registers, by bit, that can hold a value: no flag, and none with a fixed job.
  uint64_t value_registers() const;
  uint64_t flag_registers() const;
  bool is_float(ir::Register reg) const { return reg >= isa_->first_float; }

 private:
  StepId add_function(Function function, std::vector<Step> steps);

  arch::ArchitecturePointer isa_;
  std::vector<Step> steps_;
  std::vector<Function> functions_;
  std::multimap<std::string, uint32_t> by_symbol_;
  bool has_checks_ = false;
};

}  // namespace bec::harden
