#include "analysis/injection.h"

#include <fmt/core.h>

#include <random>

#include "ir/evaluate.h"
#include "text/text_machine.h"

namespace bec::analysis {
namespace {

using ir::Kind;

/// Adds what an instruction is about to put in the trace. The reads of Opaque and Exit are output.
void extend_trace(std::vector<uint8_t>& trace, const ir::TextMachine& machine,
                  const ir::Instruction& instruction, unsigned width) {
  trace.push_back(instruction.address);
  for (const ir::Register reg : instruction.implicit_reads) trace.push_back(machine.registers[reg]);
  if (instruction.kind == Kind::Load || instruction.kind == Kind::Store) {
    trace.push_back(ir::access_address(instruction, width, machine.read(instruction.a)));
    trace.push_back(bits::truncate(machine.read(instruction.b), instruction.width));
  }
}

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
  ir::TextMachine machine(program);
  std::minstd_rand input(seed_ + 1);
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
    extend_trace(run.trace, machine, instruction, program.width);
    const auto next = machine.execute(instruction);
    if (instruction.kind == Kind::Opaque) {
      instruction.for_each_change(
          [&](ir::Register reg) { machine.registers[reg] = bits::truncate(input() >> 8, program.width); });
    }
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
