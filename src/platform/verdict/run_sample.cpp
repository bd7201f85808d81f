#include "platform/verdict/run_sample.h"

#include <fmt/core.h>

#include <cmath>

namespace bec::platform {

using ir::Kind;

machine::Target without_limits(machine::Target target) {
  target.max_steps = ~uint64_t{0};
  target.until_step.reset();
  return target;
}

RunSample::RunSample(machine::Interpreter& run, HandlerTracker handlers, uint64_t length)
    : target_(without_limits(run.target())), copy_(target_), handlers_(std::move(handlers)) {
  copy_.restore(run.save());
  for (uint64_t step = 0; step < length && copy_.advance() && is_whole(); ++step)
    record(step < length / 2 ? 0 : 1);
}

void RunSample::record(size_t half) {
  const machine::Step& step = copy_.last_step();
  const ir::Instruction& instruction = *step.instruction;
  const bool is_in_handler = step.follows_interrupt || handlers_.innermost() != nullptr;
  handlers_.follow(copy_);
  const auto depth =
      static_cast<uint32_t>(copy_.calls().size() + (instruction.kind == Kind::Return ? 1 : 0) -
                            (instruction.kind == Kind::Call && !copy_.calls().empty() ? 1 : 0) +
                            (is_in_handler ? handler_depth : 0));
  const auto [a, b] = decisions_.follow(step, target_);
  const machine::Executed* decision = decision_of(step);
  const uint64_t destination = target_.address_of(step.effect.value);
  Visit& visit =
      visits_
          .try_emplace(instruction.address,
                       Visit{.instruction = &instruction, .decides = decision != nullptr, .a = a, .b = b})
          .first->second;
  if (visit.instruction->is_guard()) visit.instruction = &instruction;
  ++visit.executions[half];
  visit.depth = std::min(visit.depth, depth);
  visit.greatest_depth = std::max(visit.greatest_depth, depth);
  visit.has_constant_operands &= a == visit.a && b == visit.b;
  const bool is_guarded = decision != nullptr && decision->instruction->is_guard();
  const bool is_taken = is_guarded ? !instruction.is_guard() : destination != instruction.next_address();
  (is_taken ? visit.was_taken : visit.was_not_taken) = true;

  const auto note_entry = [&](uint64_t callee, uint32_t from) {
    uint32_t& least = callees_.try_emplace(callee, from).first->second;
    least = std::min(least, from);
  };
  if (instruction.kind == Kind::Call) note_entry(destination, depth);
  const HandlerEntry* handler = handlers_.innermost();
  if (!step.follows_interrupt || (handler != nullptr && handler->kind == HandlerEntry::Kind::Request)) return;
  ++interrupts_;
  taken_interrupts_.set(handlers_.latest_interrupt());
  // A table of vectors holds jumps. What a handler calls has better names than the handler itself.
  note_entry(instruction.kind == Kind::Jump ? destination : instruction.address, 2 * handler_depth);
}

bool RunSample::is_steady() const {
  return std::ranges::all_of(
      visits_, [](const auto& entry) { return std::ranges::min(entry.second.executions) != 0; });
}

std::optional<uint64_t> RunSample::outer_loop() const {
  std::optional<std::tuple<uint32_t, int64_t, uint64_t>> best;
  for (const auto& [address, visit] : visits_) {
    const ir::Instruction& instruction = *visit.instruction;
    const bool goes_back = (instruction.kind == Kind::Branch || instruction.kind == Kind::Jump) &&
                           !instruction.is_indirect() && visit.was_taken && instruction.target <= address;
    if (!goes_back || visit.executions[1] == 0 || !visits_.contains(instruction.target)) continue;
    const std::tuple candidate(visit.depth, static_cast<int64_t>(instruction.target - address),
                               instruction.target);
    if (!best || candidate < *best) best = candidate;
  }
  return best ? std::optional(std::get<2>(*best)) : std::nullopt;
}

bool RunSample::is_recursive() const {
  const std::optional<uint64_t> loop = outer_loop();
  return loop && visits_.at(*loop).greatest_depth != visits_.at(*loop).depth;
}

std::optional<Period> RunSample::period(const binary::Executable& executable) const {
  const std::optional<uint64_t> loop = outer_loop();
  if (!loop) return std::nullopt;
  const Visit& head = visits_.at(*loop);

  // The loop's own callees are best, and of those the ones whose calls keep pace with it, and then the
  // longest.
  std::optional<std::tuple<uint32_t, int, int64_t, uint64_t>> best;
  for (const auto& [callee, depth] : callees_) {
    const auto visit = visits_.find(callee);
    if (visit == visits_.end() || std::ranges::min(visit->second.executions) == 0) continue;
    const auto rounds =
        static_cast<double>(depth < handler_depth ? head.total() : std::max<uint64_t>(interrupts_, 1));
    const auto pace =
        static_cast<int>(std::abs(std::log2(static_cast<double>(visit->second.total()) / rounds)));
    const binary::Symbol* function = executable.function_at(callee);
    const std::tuple candidate(depth, pace, function != nullptr ? -static_cast<int64_t>(function->size) : 0,
                               callee);
    if (!best || candidate < *best) best = candidate;
  }
  const uint64_t address = best ? std::get<3>(*best) : *loop;
  const binary::Symbol* symbol = executable.function_at(address);
  const auto has_name = [&](const binary::Symbol& other) {
    return other.address != address && other.is_named(symbol->name);
  };
  const bool is_named =
      symbol != nullptr && symbol->address == address && std::ranges::none_of(executable.symbols, has_name);
  return Period{address, is_named ? symbol->name : fmt::format("{:#x}", address), best.has_value()};
}

}  // namespace bec::platform
