#include "platform/guest.h"

#include "platform/layout.h"
#include "platform/places.h"
#include "platform/system.h"
#include "riscv/decoder.h"
#include "support/error.h"
#include "support/text.h"

namespace bec::platform {
namespace {

using machine::Exception;
using machine::Outcome;

void describe_processor(const riscv::Isa& isa, machine::Target& target) {
  target.width = isa.width;
  for (const std::string_view name : isa.register_names()) {
    target.registers.push_back({std::string(name), name == "zero" ? 0 : isa.width});
  }
  target.instruction_alignment = isa.compressed ? 2 : 4;
  target.decoder = riscv::make_decoder(isa);
  target.environment = make_system(isa);
}

void lay_out_memory(Guest& guest) {
  const binary::Executable& executable = guest.executable;
  if (guest.options.memory.empty()) {
    load_program(executable, segment_regions(executable), guest.target);
    add_stack(executable, guest.target);
    return;
  }
  std::vector<machine::Region> regions;
  for (const std::string& text : guest.options.memory) {
    regions.push_back(parse_region("--memory", text, executable.isa.width));
  }
  for (const binary::Segment* segment : load_program(executable, regions, guest.target)) {
    guest.notes.push_back(fmt::format("--memory leaves out part of the segment at {:#x}", segment->address));
  }
}

void resolve_places(Guest& guest) {
  machine::Target& target = guest.target;
  const auto resolve_code = [&](std::string_view option, const std::string& text) {
    const uint64_t address = resolve_address(guest.executable, option, text);
    const bool is_data =
        !parse_number(text) && guest.executable.find_symbol(text)->kind == binary::Symbol::Kind::Object;
    if (is_data || address % target.instruction_alignment != 0) {
      throw InputError("{} {}: no instruction can start at {:#x}", option, text, address);
    }
    return address;
  };
  for (const std::string& text : guest.options.until) target.until.push_back(resolve_code("--until", text));
  for (const std::string& text : guest.options.detect)
    target.detect.push_back(resolve_code("--detect", text));
  for (const std::string& text : guest.options.observe) {
    const machine::AddressRange object = resolve_object(guest.executable, "--observe", text);
    if (!target.map.allows(object.address, object.size, machine::Access::Read)) {
      throw InputError("--observe {}: its {} bytes at {:#x} are not all in readable memory", text,
                       object.size, object.address);
    }
    target.observed.push_back(object);
  }
}

/// Whether the step has changed nothing and will be taken again for ever.
bool is_stuck(const machine::Interpreter& run) {
  const ir::Instruction& instruction = *run.last_step().instruction;
  return run.pc() == instruction.address && !run.outcome() && !run.has_alarm() &&
         (instruction.kind == ir::Kind::Jump || instruction.kind == ir::Kind::Branch);
}

/// Returns false if it has learnt something about the program, and the run must be made again.
bool run_fault_free(Guest& guest) {
  machine::Target& target = guest.target;
  const Options& options = guest.options;
  machine::Interpreter run(target);
  while (run.advance() && !is_stuck(run) && run.behaviour().output.size() <= machine::largest_output) {
  }
  const std::string place = guest.executable.describe(run.pc());
  const machine::Effect& effect = run.last_step().effect;
  if (run.behaviour().output.size() > machine::largest_output) {
    guest.failure = fmt::format("prints more than the limit of {} MiB; end it earlier with --until",
                                machine::largest_output >> 20);
  } else if (!run.outcome() && target.until.empty()) {
    target.until.push_back(run.pc());  // How bare-metal programs end.
    return false;
  } else if (!run.outcome()) {
    guest.failure = fmt::format("never ends: it stays in the loop at {} and does not reach --until", place);
  } else if (run.outcome() == Outcome::Hang) {
    guest.failure =
        fmt::format("has not ended after {} steps, at {}; name its end with --until, or raise --max-steps",
                    with_commas(run.retired()), place);
  } else if (run.outcome() == Outcome::Detected) {
    guest.failure =
        fmt::format("reaches the error handler {}, given by --detect, at step {}", place, run.retired());
  } else if (run.outcome() == Outcome::Trap) {
    const bool is_misaligned =
        effect.exception == Exception::MisalignedLoad || effect.exception == Exception::MisalignedStore;
    if (is_misaligned && !options.misaligned && !target.allows_misaligned) {
      guest.notes.push_back(
          fmt::format("the program makes a misaligned access at {}, so they are allowed", place));
      target.allows_misaligned = true;
      return false;
    }
    const bool is_unmapped =
        effect.exception == Exception::LoadFault || effect.exception == Exception::StoreFault;
    guest.failure =
        fmt::format("traps at step {}, at {} ({}): {}{}", run.retired(), place, disassemble(guest, run.pc()),
                    describe_exception(effect),
                    is_unmapped ? "; if the board has memory there, give its map with --memory" : "");
  }
  guest.steps = run.retired();
  target.expected = run.behaviour();
  return true;
}

}  // namespace

Guest try_guest(binary::Executable executable, const Options& options) {
  if (executable.dynamic) {
    throw InputError(
        "{} is dynamically linked or a shared object, which only `bec analyze` takes; link it with -static",
        executable.path);
  }
  if (options.max_steps > machine::largest_budget) {
    throw InputError("--max-steps is above the limit of {}", with_commas(machine::largest_budget));
  }
  Guest guest{.executable = std::move(executable), .options = options};
  machine::Target& target = guest.target;
  describe_processor(guest.executable.isa, target);
  target.start.pc = guest.executable.entry;
  target.allows_misaligned = options.misaligned == "allow";
  target.max_steps = options.max_steps.value_or(default_step_limit);
  lay_out_memory(guest);
  resolve_places(guest);
  while (!run_fault_free(guest)) {
  }
  if (guest.failure)
    guest.failure = fmt::format("the fault-free run of {} {}", guest.executable.path, *guest.failure);
  target.max_steps = options.max_steps.value_or(2 * guest.steps);
  return guest;
}

Guest load_guest(binary::Executable executable, const Options& options) {
  Guest guest = try_guest(std::move(executable), options);
  if (guest.failure) throw InputError("{}", *guest.failure);
  return guest;
}

std::string describe_exception(const machine::Effect& raised) {
  const uint64_t value = raised.value;
  switch (raised.exception) {
    case Exception::FetchFault: return fmt::format("{:#x} is not executable memory", value);
    case Exception::MisalignedJump: return fmt::format("jump to the misaligned address {:#x}", value);
    case Exception::IllegalInstruction: break;
    case Exception::LoadFault: return fmt::format("load from {:#x}, which is not readable memory", value);
    case Exception::MisalignedLoad: return fmt::format("misaligned load from {:#x}", value);
    case Exception::StoreFault: return fmt::format("store to {:#x}, which is not writable memory", value);
    case Exception::MisalignedStore: return fmt::format("misaligned store to {:#x}", value);
    case Exception::Unmodelled: return "bec does not model this instruction";
    case Exception::Unserved: return fmt::format("request {} is not one that the environment serves", value);
  }
  return "illegal instruction";
}

std::string disassemble(const Guest& guest, uint64_t address) {
  const std::span<const uint8_t> bytes = guest.executable.bytes_at(address);
  return bytes.empty() ? "not in the file" : guest.target.decoder->disassemble(bytes, address);
}

}  // namespace bec::platform
