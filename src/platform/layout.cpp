#include "platform/layout.h"

#include "machine/interpreter.h"

namespace bec::platform {
namespace {

using binary::Segment;
using machine::Region;

constexpr uint64_t page_size = 4096;
constexpr uint64_t default_stack_size = uint64_t{1} << 20;

/// Start-up code copies data from its load address. Some linkers leave that field meaningless, though.
bool has_load_addresses(const binary::Executable& executable) {
  return std::ranges::any_of(executable.segments, [&](const Segment& segment) {
    return executable.entry - segment.load_address < segment.bytes.size();
  });
}

/// Adds the parts of `region` that none of `regions` covers yet.
void fill_in(std::vector<Region>& regions, Region region) {
  std::ranges::sort(regions, {}, &Region::address);
  for (const Region& present : std::vector(regions)) {
    if (region.size != 0 && present.address > region.address && region.contains(present.address, 1)) {
      regions.emplace_back(region).size = present.address - region.address;
      region.size -= present.address - region.address;
      region.address = present.address;
    }
    if (region.size != 0 && present.contains(region.address, 1)) {
      const uint64_t covered = std::min(region.size, present.size - (region.address - present.address));
      region.address += covered;
      region.size -= covered;
    }
  }
  if (region.size != 0) regions.push_back(region);
}

/// Joins neighbours that allow the same, so that engines have fewer to tell apart.
std::vector<Region> coalesce(std::vector<Region> regions) {
  std::ranges::sort(regions, {}, &Region::address);
  const auto kind = [](const Region& region) {
    return std::tuple(region.readable, region.writable, region.executable);
  };
  std::vector<Region> joined;
  for (const Region& region : regions) {
    if (!joined.empty() && joined.back().address + joined.back().size == region.address &&
        kind(joined.back()) == kind(region)) {
      joined.back().size += region.size;
    } else {
      joined.push_back(region);
    }
  }
  return joined;
}

Region ram(uint64_t address, uint64_t size) {
  return {.address = address, .size = size, .readable = true, .writable = true};
}

}  // namespace

std::vector<Region> segment_regions(const binary::Executable& executable) {
  std::vector<Region> regions;
  for (const Segment& segment : executable.segments) {
    fill_in(regions, {segment.address, segment.size, true, segment.writable, segment.executable});
  }
  if (has_load_addresses(executable)) {
    for (const Segment& segment : executable.segments) {
      fill_in(regions, {.address = segment.load_address, .size = segment.bytes.size(), .readable = true});
    }
  }
  for (Region region : coalesce(regions)) {
    const uint64_t end = region.address + region.size;
    region.address -= region.address % page_size;
    region.size = end + (0 - end) % page_size - region.address;
    fill_in(regions, region);
  }
  return coalesce(regions);
}

std::vector<const Segment*> load_program(const binary::Executable& executable, std::vector<Region> regions,
                                         machine::Target& target) {
  target.map = machine::MemoryMap(std::move(regions));
  machine::Memory memory(target.map.storage_size());
  std::vector<const Segment*> misfits;
  const bool at_load_address = has_load_addresses(executable);
  for (const Segment& segment : executable.segments) {
    uint64_t address = at_load_address ? segment.load_address : segment.address;
    bool fits = true;
    for (const uint8_t byte : segment.bytes) {
      const Region* region = target.map.find(address);
      fits &= region != nullptr && !region->device;
      if (region != nullptr && !region->device && byte != 0)
        memory.write(region->offset_of(address), 1, byte);
      ++address;
    }
    if (!fits) misfits.push_back(&segment);
  }
  target.start.memory = memory.snapshot();
  return misfits;
}

void add_stack(const binary::Executable& executable, machine::Target& target) {
  constexpr unsigned steps_to_watch = 256;
  machine::Interpreter probe(target);
  bool sets_stack = false;
  bool expects_stack = false;
  uint64_t top = 0;
  for (bool is_settled = false; !is_settled && probe.retired() < steps_to_watch && probe.advance();) {
    const ir::Instruction& instruction = *probe.last_step().instruction;
    const bool reads = instruction.a.reg == riscv::sp || instruction.b.reg == riscv::sp;
    // Right after its upper half, the lower half of the address is added.
    const bool is_being_set = instruction.result == riscv::sp && (!reads || probe.last_step().a == top);
    expects_stack = reads && !sets_stack;
    is_settled = expects_stack || (sets_stack && !is_being_set);
    if (is_being_set && !is_settled) top = probe.reg(riscv::sp);
    sets_stack |= is_being_set;
  }

  std::vector<Region> regions(target.map.regions().begin(), target.map.regions().end());
  if (expects_stack) {
    // As a loader leaves it: above the stack pointer, empty lists of arguments and variables.
    top = target.width == 32 ? 0x7fff0000 : 0x3fffff0000;
    fill_in(regions, ram(top - default_stack_size, default_stack_size));
    target.start.registers[riscv::sp] = top - 64;
  } else if (sets_stack && top != 0 && !target.map.allows(top - 1, 1, machine::Access::Write)) {
    // Linker scripts put the heap and the stack above the variables, in no segment.
    uint64_t bottom = top - std::min(top, default_stack_size);
    for (const Region& region : regions) {
      if (region.address < top && top - region.address <= machine::largest_memory / 4) {
        bottom = region.writable ? region.address
                                 : std::max(region.address, top - std::min(top, default_stack_size));
      }
    }
    fill_in(regions, ram(bottom, top - bottom));
  } else {
    return;
  }
  load_program(executable, coalesce(regions), target);
}

}  // namespace bec::platform
