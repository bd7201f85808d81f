#include "gdb/remote_runs.h"

#include "isas/families.h"
#include "machine/scalar/fast_run.h"

namespace bec::gdb {
namespace {

using machine::Exception;
using machine::Interpreter;
using machine::Offset;
using machine::Outcome;

/// All of a smaller region starts afresh. Of a larger one, only what is loaded or used does.
constexpr uint64_t small_region = uint64_t{64} << 10;
constexpr uint64_t longest_run = 20'000'000;
/// The next waypoint is looked for until so many steps have passed without one.
constexpr uint64_t longest_search = 8192;
constexpr Duration time_to_arrive(30);

/// Whether a debugger cannot see what the step does.
bool is_for_host(const machine::Step& step, std::span<const campaign::StorageAccess> accesses) {
  const ir::Instruction& instruction = *step.instruction;
  const auto prints = [](const campaign::StorageAccess& access) {
    return access.offset == machine::hidden::output_length;
  };
  return (instruction.kind == ir::Kind::Opaque &&
          (instruction.role == ir::Role::Request || instruction.role == ir::Role::Breakpoint)) ||
         step.effect.kind == machine::Effect::Kind::Exits || std::ranges::any_of(accesses, prints);
}

std::string_view bytes_at(Interpreter& run, Offset offset, uint64_t length) {
  return {reinterpret_cast<const char*>(run.memory().data()) + offset, length};
}

}  // namespace

RemoteRuns::RemoteRuns(const campaign::CampaignSetup& setup, RemoteTarget& target, std::string reset_command)
    : setup_(setup),
      machine_(setup.target()),
      target_(target),
      reset_command_(std::move(reset_command)),
      view_(isas::family_of(setup.guest().executable.isa->name).debug_view(*setup.guest().executable.isa)),
      handling_(machine_),
      run_(machine_) {
  handling_.expected.reset();
  match_registers();
  record_fault_free_run();
}

void RemoteRuns::match_registers() {
  const arch::Architecture& isa = *setup_.guest().executable.isa;
  for (const arch::DebugRegister& ours : view_.registers) {
    const auto theirs = std::ranges::find_if(target_.registers(), [&](const RemoteTarget::Register& reg) {
      return reg.name == ours.name ||
             (isa.parse_register(reg.name) && isa.parse_register(reg.name) == isa.parse_register(ours.name));
    });
    if (theirs == target_.registers().end() || theirs->width != ours.width)
      throw InputError("{} has no register {} of {} bits, so it is no {} processor", target_.name(),
                       ours.name, ours.width, isa.name);
    if (ours.name == "pc") pc_ = &*theirs;
    if (ours.name != "zero") registers_.push_back({&ours, &*theirs});
  }
}

void RemoteRuns::record_fault_free_run() {
  if (setup_.guest().steps > longest_run)
    throw InputError("the run has more than {} steps, which is too long to repeat on a target", longest_run);
  campaign::AccessLog log;
  run_.observe(&log);
  absl::flat_hash_map<uint64_t, uint32_t> latest;
  absl::flat_hash_set<uint32_t> pages;
  for (const auto& [page, contents] : *machine_.start.memory) pages.insert(page);
  for (uint64_t pc = run_.core().pc; run_.advance(); pc = run_.core().pc) {
    pcs_.push_back(pc);
    seen_before_.push_back(
        std::exchange(latest[machine_.address_of(pc)], static_cast<uint32_t>(pcs_.size())));
    if (is_for_host(run_.last_step(), log.accesses)) served_[machine_.address_of(pc)] = run_.last_step().size;
    for (const campaign::StorageAccess& access : std::exchange(log.accesses, {})) {
      for (Offset offset = access.offset; offset < access.offset + access.length; ++offset)
        pages.insert(offset / machine::Memory::page_size);
    }
  }
  run_.observe(nullptr);
  for (const machine::Arrival& place : machine_.until)
    served_[place.address] = machine_.instruction_alignment;
  for (const uint64_t address : machine_.detect) served_[address] = machine_.instruction_alignment;

  std::vector<results::Span> offsets;
  for (const uint64_t page : pages)
    offsets.push_back({page * machine::Memory::page_size, (page + 1) * machine::Memory::page_size - 1});
  const results::Spans used(std::move(offsets));
  for (const machine::Region& region : machine_.map.regions()) {
    if (!region.writable || region.device) continue;
    const results::Spans whole(region.offset, region.offset + region.size - 1);
    for (const results::Span& span : region.size <= small_region ? whole : whole.intersected(used))
      variables_.push_back({address_of(static_cast<Offset>(span.first)), span.count()});
  }
}

// A processor without a handler goes to address 0.
void RemoteRuns::add_handlers(uint64_t step, std::map<uint64_t, unsigned>& breakpoints) {
  Interpreter run(handling_);
  machine::FastRun(run, {.compiles = false}).advance_to(step);
  const machine::State state = run.save();
  for (const Exception exception :
       {Exception::IllegalInstruction, Exception::LoadFault, Exception::LoadDenied}) {
    run.restore(state);
    const std::optional<uint64_t> handler =
        machine_.environment->handle(machine::Effect::raises(exception), state.pc, run);
    breakpoints.try_emplace(machine_.address_of(handler.value_or(0)), machine_.instruction_alignment);
  }
}

void RemoteRuns::reset() {
  target_.set_breakpoints({});
  target_.monitor(reset_command_);
  run_.restore(machine_.start);
  for (const binary::Segment& segment : setup_.guest().executable.segments) {
    const machine::Region* region = machine_.map.find(segment.load_address);
    if (region == nullptr || region->writable ||
        !region->contains(segment.load_address, segment.bytes.size()))
      continue;
    const std::string_view wanted =
        bytes_at(run_, region->offset_of(segment.load_address), segment.bytes.size());
    // A faulty run may have written to code that the target keeps in RAM.
    if (target_.read(segment.load_address, wanted.size()) == wanted) continue;
    if (!target_.write(segment.load_address, wanted) ||
        target_.read(segment.load_address, wanted.size()) != wanted)
      throw InputError("{} does not hold the program at {:#x}; flash it first", target_.name(),
                       segment.load_address);
  }
  for (const auto& [address, size] : variables_) {
    if (!target_.write(address, bytes_at(run_, machine_.map.find(address)->offset_of(address), size)))
      throw InputError("{} has no RAM in the {} bytes from {:#x}, as the campaign's memory map does",
                       target_.name(), size, address);
  }
  for (const auto& [ours, theirs] : registers_) target_.write(*theirs, ours->read(run_));
}

/// The farthest step, up to the goal and to the next that bec serves, whose address the run does not pass
/// before. Not every processor stops within a block of conditional instructions.
uint64_t RemoteRuns::next_waypoint(uint64_t goal) const {
  const uint64_t here = run_.retired();
  uint64_t found = here;
  for (uint64_t step = here + 1; step <= goal && step - found < longest_search; ++step) {
    if (seen_before_[step] <= here && machine_.address_of(pcs_[step]) == pcs_[step]) found = step;
    if (served_.contains(machine_.address_of(pcs_[step]))) break;
  }
  return found;
}

void RemoteRuns::go_to(uint64_t step) {
  while (run_.retired() < step) {
    if (served_.contains(run_.pc())) {
      take_step_for_target();
      continue;
    }
    const uint64_t waypoint = next_waypoint(step);
    if (waypoint == run_.retired()) {
      target_.set_breakpoints({});
      target_.step();
      run_.advance();
    } else {
      run_.advance_to(waypoint);
      target_.set_breakpoints({{run_.pc(), run_.fetcher().original(run_.core().pc).last().size}});
      target_.resume(time_to_arrive);
    }
    expect_same_state(/*in_all_registers=*/false);
  }
}

void RemoteRuns::expect_same_state(bool in_all_registers) {
  for (const auto& [ours, theirs] : registers_) {
    if (!in_all_registers && theirs != pc_) continue;
    const uint64_t value = target_.read(*theirs);
    if (((value ^ ours->read(run_)) & ours->compared_bits) == 0) continue;
    throw InputError(
        "without any fault, {} has {:#x} in {} before step {}, where bec has {:#x}; its devices or its "
        "inputs differ from the campaign's",
        target_.name(), value, ours->name, run_.retired(), ours->read(run_));
  }
}

void RemoteRuns::strike(const campaign::FaultPoint& point) {
  const machine::Fault fault = setup_.model().fault_at(point);
  if (fault.space == machine::Fault::Space::Pc) return target_.write(*pc_, fault.changed(run_.pc()));
  if (fault.space == machine::Fault::Space::Storage) {
    const unsigned size = (std::bit_width(fault.mask) + 7) / 8;
    const std::optional<std::string> bytes = target_.read(point.location, size);
    const std::string changed =
        value_to_hex(fault.changed(value_from_hex(to_hex(bytes.value_or(""))).value_or(0)), 8 * size);
    if (!bytes || !target_.write(point.location, *from_hex(changed)) ||
        target_.read(point.location, size) != from_hex(changed))
      throw InputError("{} does not let {:#x} be changed", target_.name(), point.location);
    return;
  }
  const std::vector<uint64_t> before = own_registers();
  run_.inject(fault);
  pass_on_changes(before);
}

std::vector<uint64_t> RemoteRuns::own_registers() {
  std::vector<uint64_t> values;
  values.reserve(registers_.size());
  for (const Shared& reg : registers_) values.push_back(reg.ours->read(run_));
  return values;
}

// The target's registers may have bits that bec's lack, and those stay as they are.
void RemoteRuns::pass_on_changes(const std::vector<uint64_t>& before) {
  for (auto value = before.begin(); const auto& [ours, theirs] : registers_) {
    if (const uint64_t change = *value++ ^ ours->read(run_))
      target_.write(*theirs, target_.read(*theirs) ^ change);
  }
}

uint64_t RemoteRuns::address_of(Offset offset) const {
  const auto region = std::ranges::find_if(machine_.map.regions(), [&](const machine::Region& each) {
    return !each.device && offset - uint64_t{each.offset} < each.size;
  });
  return region->address + (offset - region->offset);
}

// It is told before each access, so the bytes are the target's by the time that they are read.
void RemoteRuns::accessed(Use use, Offset offset, uint32_t length) {
  if (offset < machine_.map.hidden_size() || length == 0) return;
  const results::Spans bytes(offset, offset + length - 1);
  if (use == Use::Written) {
    written_ = written_.united(bytes);
    return;
  }
  for (const results::Span& span : bytes.without(written_)) {
    const std::string theirs =
        target_.read(address_of(static_cast<Offset>(span.first)), span.count()).value_or("");
    for (auto place = static_cast<Offset>(span.first); const char byte : theirs)
      run_.memory().write(place++, 1, static_cast<uint8_t>(byte));
  }
}

void RemoteRuns::take_step_for_target() {
  for (const auto& [ours, theirs] : registers_) ours->write(run_, target_.read(*theirs));
  const std::vector<uint64_t> before = own_registers();
  written_ = {};
  run_.observe(this);
  run_.advance();
  run_.observe(nullptr);
  if (run_.outcome()) return;
  for (const results::Span& span : written_)
    target_.write(address_of(static_cast<Offset>(span.first)),
                  bytes_at(run_, static_cast<Offset>(span.first), span.count()));
  pass_on_changes(before);
}

void RemoteRuns::prepare(const campaign::FaultPoint& fault) {
  reset();
  go_to(fault.step);
  expect_same_state(/*in_all_registers=*/true);
  strike(fault);
}

Outcome RemoteRuns::finish(Duration limit) {
  std::map<uint64_t, unsigned> breakpoints = served_;
  add_handlers(run_.retired(), breakpoints);
  add_handlers(pcs_.size() - 1, breakpoints);
  target_.set_breakpoints(breakpoints);
  for (bool has_run = false; !run_.outcome();) {
    const uint64_t pc = target_.read(*pc_);
    if (served_.contains(pc)) {
      take_step_for_target();
      has_run = false;
    } else if (has_run || breakpoints.contains(pc)) {
      // It is in a handler, or has stopped at an instruction that is meant for a debugger.
      return Outcome::Trap;
    } else if (!target_.resume(limit) && !breakpoints.contains(target_.read(*pc_))) {
      return Outcome::Hang;
    } else {
      has_run = true;
    }
  }
  return *run_.outcome();
}

}  // namespace bec::gdb
