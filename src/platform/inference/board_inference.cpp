#include "platform/inference/board_inference.h"

#include <fmt/format.h>

#include "bits/word.h"
#include "platform/board/control_registers.h"
#include "platform/board/layout.h"
#include "platform/devices/plic.h"
#include "platform/host/semihosting.h"
#include "platform/host/state.h"
#include "platform/inference/unused_options.h"

namespace bec::platform {

using machine::Access;
using machine::Exception;
using machine::Region;

bool BoardInference::learn_from_exception(const machine::Effect& raised, const std::string& place,
                                          machine::Interpreter& run) {
  const Exception exception = raised.exception;
  if (exception == Exception::MisalignedLoad || exception == Exception::MisalignedStore) {
    const ir::Instruction& instruction = *run.last_step().instruction;
    const bool is_atomic = instruction.needs_alignment() || instruction.kind == ir::Kind::Opaque;
    if (options_.misaligned || board_.allows_misaligned || is_atomic) return false;
    notes_[Topic::Misaligned] =
        fmt::format("the program makes a misaligned access at {}, so they are allowed", place);
    return board_.allows_misaligned = true;
  }
  if (exception == Exception::IllegalInstruction) return add_vendor_register(*run.last_step().instruction);
  if ((exception == Exception::LoadFault || exception == Exception::StoreFault) &&
      (add_virt_plic(raised.value) || add_optional_part(raised.value))) {
    return true;
  }
  if (board_.is_given || (exception != Exception::LoadFault && exception != Exception::StoreFault &&
                          exception != Exception::FetchFault)) {
    return false;
  }
  const uint64_t address = raised.value;
  if (const Region* region = run.target().map.find(address); region != nullptr) {
    return !region->device && exception != Exception::LoadFault &&
           widen_permissions(address, exception == Exception::StoreFault ? Access::Write : Access::Execute);
  }
  if (exception == Exception::FetchFault || executable_.is_for_linux) return false;
  // Above a stack that has memory, only an access through the stack pointer is taken for a part of it.
  const ir::Register sp = board_.isa->convention.stack_pointer;
  const bool is_past_stack = address >= run.reg(sp) && run.last_step().instruction->a.reg != sp &&
                             run.target().map.allows(run.reg(sp) - 1, 1, Access::Write);
  return add_virt_devices(address) || add_memory(address, is_past_stack ? 0 : run.reg(sp));
}

bool BoardInference::learn_from_requests(machine::Interpreter& run) {
  if (connect_external_interrupts(run)) return true;
  return !board_.is_given && (grow(board_.heap, state::heap_refused.get(run), largest_heap) ||
                              grow(board_.mappings, state::mappings_refused.get(run), largest_heap));
}

void BoardInference::review(machine::Interpreter& run) {
  review_notes_ = find_unused_options(executable_, board_, run);
}

std::vector<std::string> BoardInference::notes() const {
  std::vector<std::string> notes;
  notes.reserve(notes_.size() + review_notes_.size());
  for (const auto& [topic, note] : notes_) notes.push_back(note);
  notes.insert(notes.end(), review_notes_.begin(), review_notes_.end());
  return notes;
}

bool BoardInference::is_on_virt(uint64_t address) const {
  return board_.isa->has_standard_boards && !executable_.is_for_linux &&
         executable_.entry - virt_ram.address < virt_ram.size && address - virt_ram.address < virt_ram.size;
}

/// Whether the chip has it shows only in its use. For other programs, a wild pointer there still traps.
bool BoardInference::add_optional_part(uint64_t address) {
  for (const arch::OwnDevice& own : board_.isa->own_devices) {
    if (address - own.range.address >= own.range.size || board_.device_at(address) != nullptr) continue;
    const auto overlaps = [&](const Region& region) {
      return region.contains(own.range.address, 1) || region.address - own.range.address < own.range.size;
    };
    if (std::ranges::any_of(board_.memory, overlaps)) return false;
    board_.add_device({own.range.address, own.range.size, Device::Kind::Processor});
    notes_[Topic::OptionalPart] = fmt::format("the program uses {}, so the processor has that", own.name);
    return true;
  }
  return false;
}

/// All of them at once, since a faulty run may use one that the fault-free run does not.
bool BoardInference::add_virt_devices(uint64_t address) {
  const std::vector<Device> devices = virt_devices();
  const auto holds = [&](const Device& device) { return address - device.address < device.size; };
  if (!is_on_virt(executable_.entry) || std::ranges::none_of(devices, holds)) return false;
  const machine::MemoryMap map = map_of(board_);
  for (const Device& device : devices) {
    const bool is_new = std::ranges::count(board_.devices, device.kind, &Device::kind) == 0;
    if (is_new && map.find(device.address) == nullptr) board_.add_device(device);
  }
  return board_.device_at(address) != nullptr;
}

/// It is there only for programs that use it, so that a wild pointer of any other still traps.
bool BoardInference::add_virt_plic(uint64_t address) {
  const Device plic = virt_plic();
  const bool may_add = board_.is_virt || (!board_.is_given && is_on_virt(executable_.entry));
  if (!may_add || address - plic.address >= plic.size || board_.find_device(Device::Kind::Plic) != nullptr ||
      map_of(board_).find(address) != nullptr) {
    return false;
  }
  board_.add_device(plic);
  return true;
}

bool BoardInference::add_vendor_register(const ir::Instruction& instruction) {
  const arch::ControlRegisters& registers = board_.isa->control_registers();
  const std::optional<unsigned> number = registers.accessed_by(instruction);
  if (!number || !registers.is_left_to_vendors(*number) || !give_control_register({*number}, board_))
    return false;
  vendor_registers_.insert(std::ranges::upper_bound(vendor_registers_, *number), *number);
  notes_[Topic::VendorRegisters] = fmt::format(
      "the program uses vendor CSRs, which act as plain storage that starts as 0: {:#x}; --csr gives one "
      "another first value",
      fmt::join(vendor_registers_, ", "));
  return true;
}

/// The source is fixed here, so that a fault which enables another one loses the interrupt, as on hardware.
bool BoardInference::connect_external_interrupts(machine::Interpreter& run) {
  const auto lacks_source = [](const ScheduledInterrupt& interrupt) {
    return interrupt.is_external && interrupt.source == 0;
  };
  if (std::ranges::none_of(board_.interrupts, lacks_source)) return false;
  const Device* plic = board_.find_device(Device::Kind::Plic);
  const std::vector<unsigned> enabled =
      plic != nullptr ? Plic::enabled_sources(plic->storage, run) : std::vector<unsigned>();
  if (enabled.empty()) return false;
  for (ScheduledInterrupt& interrupt : board_.interrupts) {
    if (!lacks_source(interrupt)) continue;
    interrupt.source = enabled.front();
    notes_[Topic::InterruptSource] = fmt::format(
        "--interrupt {0} comes from source {1} of the PLIC, the first that the program enables; write "
        "{0}:SOURCE for another",
        interrupt.cause, interrupt.source);
  }
  return true;
}

/// Code may be copied to any RAM. It can be written only where the board has no ROM.
bool BoardInference::widen_permissions(uint64_t address, Access access) {
  const auto region =
      std::ranges::find_if(board_.memory, [&](const Region& r) { return r.contains(address, 1); });
  const bool writes = access == Access::Write;
  if (region == board_.memory.end()) return false;  // A stub.
  if (region->allows(access) || !(writes ? is_on_virt(address) : region->writable)) return false;
  (writes ? region->writable : region->executable) = true;
  notes_[Topic::Permissions] = fmt::format("the program {} {:#x}, so the memory there allows that",
                                           writes ? "writes to" : "runs code at", address);
  return true;
}

/// newlib's `sbrk` for semihosting hands out whatever lies above the variables.
bool BoardInference::has_unbounded_heap() const {
  return (board_.loader_stack && has_semihosting(executable_)) ||
         executable_.find_runtime_symbol("_sbrk", executable_.entry) != nullptr;
}

bool BoardInference::add_memory(uint64_t address, uint64_t stack_pointer) {
  constexpr uint64_t reach = 2048;  // Of a displacement.
  const bool is_in_frame = stack_pointer != 0 && address - (stack_pointer - reach) < 2 * reach &&
                           address >= page_size &&
                           address < bits::low_mask(board_.isa->width) - 2 * page_size;
  const auto grow_from = [&](uint64_t first) {
    const uint64_t size = std::bit_ceil(address - first + 1);
    if (size - 1 > bits::low_mask(board_.isa->width) - first) return false;
    add_ram(board_, first, size);
    notes_[Topic::Memory] = fmt::format(
        "the program uses memory outside its segments, so the map has {} KiB at {:#x}; --memory gives the "
        "board's own",
        size >> 10, first);
    return true;
  };
  if (is_on_virt(address)) return grow_from(virt_ram.address);
  if (is_in_frame && !board_.loader_stack && !notes_.contains(Topic::Stack)) {
    const uint64_t top = whole_pages(std::max(address + 1, stack_pointer));
    add_own_stack(board_, top);
    notes_[Topic::Stack] =
        fmt::format("the program keeps a stack below {:#x}, so the map has memory there", top);
    return true;
  }
  const uint64_t heap = board_.heap.address;
  return address - heap < largest_heap / 3 && has_unbounded_heap() && grow_from(heap);
}

/// Doubling keeps the runs that are made again to about the length of one.
bool BoardInference::grow(machine::AddressRange& arena, uint64_t wanted, uint64_t limit) {
  if (wanted <= arena.size) return false;
  const uint64_t size = std::min(limit, std::bit_ceil(std::min(wanted, limit)));
  const machine::MemoryMap map = map_of(board_);
  const bool is_blocked = size > bits::low_mask(board_.isa->width) - arena.address ||
                          std::ranges::any_of(map.regions(), [&](const Region& region) {
                            return region.address - (arena.address + arena.size) < size - arena.size;
                          });
  if (wanted > limit || is_blocked) {
    notes_[Topic::Limit] = fmt::format("the program was refused a heap of {} KiB; the limit is {} MiB",
                                       wanted >> 10, limit >> 20);
    return false;
  }
  arena.size = whole_pages(size);
  add_ram(board_, arena.address, arena.size);
  return true;
}

}  // namespace bec::platform
