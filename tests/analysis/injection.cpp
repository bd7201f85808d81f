#include "analysis/injection.h"

#include <fmt/core.h>

#include <array>

#include "ir/evaluate.h"

namespace bec::analysis {
namespace {

using ir::Kind;

/// The plainest interpreter of the text form. Writes to constant memory and jumps out of the code trap.
class Machine {
 public:
  Machine(const ir::Program& program, uint64_t seed, std::vector<uint8_t>& trace)
      : registers(program.register_names.size()), program_(program), input_(seed), trace_(trace) {}

  /// Returns the next address, or nothing at the end.
  std::optional<uint64_t> execute(const ir::Instruction& instruction) {
    const unsigned width = program_.width;
    const uint64_t a = read(instruction.a);
    const uint64_t b = read(instruction.b);
    const uint64_t address = ir::access_address(instruction, width, a);
    trace_.push_back(instruction.address);
    for (const ir::Register reg : instruction.implicit_reads) trace_.push_back(registers[reg]);
    switch (instruction.kind) {
      case Kind::Compute: registers[instruction.result] = ir::compute(instruction, width, a, b); break;
      case Kind::Load: {
        const uint64_t word = program_.constant_at(address, 8).value_or(memory_[address]);
        registers[instruction.result] =
            ir::extend_result(instruction, width, bits::truncate(word, instruction.width));
        trace_.push_back(address);
        break;
      }
      case Kind::Store:
        if (program_.constant_at(address, 8)) return std::nullopt;
        memory_[address] = bits::truncate(b, instruction.width);
        trace_.insert(trace_.end(), {static_cast<uint8_t>(address), memory_[address]});
        break;
      case Kind::Branch:
        return ir::branch_taken(instruction, a, b) ? instruction.target : instruction.next_address();
      case Kind::Call: registers[instruction.result] = instruction.next_address(); [[fallthrough]];
      case Kind::Jump:
      case Kind::Return: return ir::transfer_target(instruction, width, a);
      case Kind::Opaque:
        instruction.for_each_change([&](ir::Register reg) {
          input_ = input_ * 6364136223846793005 + 1442695040888963407;
          registers[reg] = bits::truncate(input_ >> 40, width);
        });
        break;
      case Kind::Exit:
      case Kind::Illegal: return std::nullopt;
    }
    return instruction.next_address();
  }

  uint64_t read(const ir::Operand& operand) const {
    return operand.is_register() ? registers[operand.reg] : operand.constant;
  }

  std::vector<uint64_t> registers;

 private:
  const ir::Program& program_;
  uint64_t input_;
  std::vector<uint8_t>& trace_;
  std::array<uint8_t, 256> memory_{};
};

Claim claim_of(const Link& link, const Fault& fault, const ir::Instruction& instruction) {
  const uint64_t mask = bits::bit(link.bit);
  switch (link.kind) {
    case Link::Kind::Stays: return {fault, Fault{fault.step + 1, fault.reg, fault.mask}, link.assumes_graph};
    case Link::Kind::Moves:
      return {fault, Fault{fault.step + 1, instruction.result, mask}, link.assumes_graph};
    case Link::Kind::JoinsA: return {fault, Fault{fault.step, instruction.a.reg, mask}, link.assumes_graph};
    case Link::Kind::JoinsB: return {fault, Fault{fault.step, instruction.b.reg, mask}, link.assumes_graph};
    default: return {fault};
  }
}

}  // namespace

Injector::Injector(const Analysis& analysis, uint64_t seed) : analysis_(analysis), seed_(seed) {
  intact_ = run(std::nullopt, &steps_);
  budget_ = 2 * steps_.size();
}

Injector::Run Injector::run(const std::optional<Fault>& fault, std::vector<Step>* record) const {
  const ir::Program& program = analysis_.program();
  Run run;
  run.trace.reserve(3 * budget_);
  Machine machine(program, seed_, run.trace);
  std::vector<uint64_t> resumes;
  uint64_t address = 0;
  for (size_t step = 0; step < budget_ && address < program.instructions.size(); ++step) {
    if (fault && fault->step == step) machine.registers[fault->reg] ^= fault->mask;
    const ir::Instruction& instruction = program.instructions[address];
    if (record != nullptr) {
      const bool taken =
          instruction.kind == Kind::Branch &&
          ir::branch_taken(instruction, machine.read(instruction.a), machine.read(instruction.b));
      record->push_back(
          {static_cast<ir::InstructionId>(address), taken ? Edge::Taken : Edge::Next, machine.registers});
    }
    const auto next = machine.execute(instruction);
    if (!next) {
      run.exited = instruction.kind == Kind::Exit;
      break;
    }
    if (instruction.kind == Kind::Return) {
      run.on_graph &= !resumes.empty() && resumes.back() == *next;
      if (!resumes.empty()) resumes.pop_back();
    } else if (instruction.is_indirect()) {
      run.on_graph &= analysis_.allows_transfer(address, *next);
    }
    if (instruction.kind == Kind::Call) resumes.push_back(instruction.next_address());
    address = *next;
  }
  return run;
}

std::string Injector::describe(const Fault& fault) const {
  return fmt::format("{} ^= {:#b} before step {} at instruction {}",
                     analysis_.program().register_names[fault.reg], fault.mask, fault.step,
                     steps_.at(fault.step).instruction);
}

std::optional<std::string> Injector::refute(const std::vector<Claim>& claims) const {
  for (const Claim& claim : claims) {
    const Run first = run(claim.fault);
    const Run second = claim.same_as ? run(claim.same_as) : intact_;
    // One run that stays on the graph vouches for the other.
    if (first.trace == second.trace || (claim.assumes_graph && !first.on_graph && !second.on_graph)) continue;
    return fmt::format("{} is not {}", describe(claim.fault),
                       claim.same_as ? "the same as " + describe(*claim.same_as) : "masked");
  }
  return std::nullopt;
}

std::optional<std::string> Injector::refute_values() const {
  for (size_t index = 0; index < steps_.size(); ++index) {
    const Step& step = steps_[index];
    const ir::Instruction& instruction = analysis_.program().instructions[step.instruction];
    bool admitted = analysis_.may_leave(step.instruction, step.edge);
    instruction.for_each_read(
        [&](ir::Register reg) { admitted &= analysis_.admits(step.instruction, reg, step.registers[reg]); });
    if (instruction.result != ir::no_register) {
      admitted &=
          analysis_.result_value(step.instruction).admits(steps_.at(index + 1).registers[instruction.result]);
    }
    if (!admitted) return fmt::format("step {} at instruction {} is ruled out", index, step.instruction);
  }
  return std::nullopt;
}

std::vector<Claim> claims_of(const Analysis& analysis, const std::vector<Injector::Step>& steps) {
  const ir::Program& program = analysis.program();
  const uint64_t all = bits::low_mask(program.width);
  std::vector<Claim> claims;
  for (size_t step = 0; step < steps.size(); ++step) {
    const ir::InstructionId id = steps[step].instruction;
    const ir::Instruction& instruction = program.instructions[id];
    for (ir::Register reg = 0; reg < program.register_names.size(); ++reg) {
      const uint64_t irrelevant = all & ~analysis.relevant_before(id, reg);
      if (irrelevant != 0) claims.push_back({{step, reg, irrelevant}});
      uint64_t exposed = analysis.exposed_before(id, reg);
      if (step > 0) exposed &= analysis.exposed_after(steps[step - 1].instruction, reg);
      // A dead register needs no run for each bit.
      bits::for_each_bit(irrelevant == all ? 0 : all & ~exposed,
                         [&](unsigned bit) { claims.push_back({{step, reg, bits::bit(bit)}}); });
    }
    instruction.for_each_read([&](ir::Register reg) {
      const Links links = analysis.links(id, reg, steps[step].edge);
      for (unsigned bit = 0; bit < program.width; ++bit) {
        if (links[bit].kind != Link::Kind::Own)
          claims.push_back(claim_of(links[bit], {step, reg, bits::bit(bit)}, instruction));
      }
    });
  }
  return claims;
}

}  // namespace bec::analysis
