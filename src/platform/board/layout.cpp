#include "platform/board/layout.h"

#include <bitset>

#include "binary/permissions.h"
#include "bits/word.h"
#include "machine/interpreter.h"
#include "platform/board/places.h"
#include "platform/host/remarks.h"
#include "support/error.h"

namespace bec::platform {
namespace {

using binary::Segment;
using machine::Region;

/// Where a loader puts the stack, and what `mmap` gives.
uint64_t stack_top(unsigned width) { return width == 32 ? 0x7fff0000 : 0x3fffff0000; }
uint64_t first_mapping(unsigned width) { return width == 32 ? 0x60000000 : 0x3f00000000; }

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
    return std::tuple(region.readable, region.writable, region.executable, region.device);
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

// Some linkers leave the field meaningless.
std::vector<Region> segment_regions(const binary::Executable& executable) {
  std::vector<Region> regions;
  for (const Segment& segment : executable.segments) {
    fill_in(regions, {segment.address, segment.size, true, segment.writable, segment.executable});
  }
  if (binary::starts_at_load_address(executable)) {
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

void add_ram(Board& board, uint64_t address, uint64_t size) {
  fill_in(board.memory, ram(address, size));
  board.memory = coalesce(board.memory);
}

machine::MemoryMap map_of(const Board& board) {
  std::vector<Region> regions;
  for (const Device& device : board.devices) {
    fill_in(regions, {.address = device.address, .size = device.size, .device = true});
  }
  if (regions.empty()) return machine::MemoryMap(board.memory, board.further_hidden);
  for (const Region& region : board.memory) fill_in(regions, region);
  return machine::MemoryMap(std::move(regions), board.further_hidden);
}

Opening watch_opening(const machine::Target& target, const arch::CallingConvention& convention) {
  const ir::Register sp = convention.stack_pointer;
  constexpr unsigned steps_to_watch = 256;
  machine::Interpreter probe(target);
  Opening opening;
  bool sets_stack = false;
  bool is_settled = false;
  std::bitset<ir::temporary_limit> from_loader;  // The registers computed from the first stack pointer.
  from_loader.set(sp);
  while (probe.retired() < steps_to_watch && probe.advance()) {
    const ir::Instruction& instruction = *probe.last_step().instruction;
    for (const ir::Instruction& operation : probe.last_step().operations) {
      bool is_derived = false;
      operation.for_each_read([&](ir::Register reg) { is_derived |= from_loader.test(reg); });
      opening.uses_stack |=
          operation.is_access() && operation.a.is_register() && from_loader.test(operation.a.reg);
      operation.for_each_write(
          [&](ir::Register reg) { from_loader.set(reg, is_derived && !operation.is_access()); });
    }
    if (is_settled) continue;
    bool reads = false;
    probe.last_step().for_each_read([&](ir::Register reg) { reads |= reg == sp; });
    // Right after its upper half, the lower half of the address is added.
    const bool is_being_set =
        instruction.result == sp && (!reads || probe.last_step().a == opening.stack_top);
    opening.expects_stack = reads && !sets_stack;
    // Start-up code may clear all registers first.
    is_settled = opening.expects_stack || (opening.stack_top != 0 && !is_being_set);
    if (is_being_set && !is_settled) opening.stack_top = probe.reg(sp);
    sets_stack |= is_being_set;
  }
  if (has_sighted(probe, Sighting::StackRequest)) opening = {.expects_stack = true, .uses_stack = true};
  if (convention.global_pointer != ir::no_register)
    opening.global_pointer = probe.reg(convention.global_pointer);
  return opening;
}

// Linker scripts put the heap and the stack above the variables, in no segment.
void add_own_stack(Board& board, uint64_t top) {
  if (top == 0 || map_of(board).allows(top - 1, 1, machine::Access::Write)) return;
  // Where a table names the stack and the file its variables, RAM starts no lower than their part of the map.
  constexpr uint64_t part_size = uint64_t{1} << 28;
  const bool is_bounded = board.vector_table && std::ranges::any_of(board.memory, &Region::writable);
  const uint64_t usual =
      std::max(top - std::min(top, default_stack_size), is_bounded ? (top - 1) / part_size * part_size : 0);
  uint64_t bottom = usual;
  for (const Region& region : coalesce(board.memory)) {
    if (region.address < top && top - region.address <= machine::largest_memory / 4) {
      bottom = region.writable ? region.address : std::max(region.address, usual);
    }
  }
  add_ram(board, bottom, top - bottom);
}

bool needs_loader_stack(const Opening& opening, const Board& board, const Options& options) {
  if (options.entry || board.host.is_for_linux) return true;
  if (!board.is_given) return opening.expects_stack;
  // On a map of the user's, the stack pointer starts as 0 like any register unless the program needs more.
  const auto sets_stack_pointer = [&](const std::string& text) {
    return resolve_register(*board.isa, "--set-register", split_assignment("--set-register", text).first) ==
           board.isa->convention.stack_pointer;
  };
  return opening.expects_stack && opening.uses_stack &&
         std::ranges::none_of(options.set_registers, sets_stack_pointer);
}

void add_loader_stack(const binary::Executable& executable, Board& board) {
  if (!board.is_given) {
    const uint64_t size = executable.is_for_linux ? process_stack_size : default_stack_size;
    board.loader_stack = stack_top(board.isa->width);
    return add_ram(board, *board.loader_stack - size, size);
  }
  // The stack goes to the top of the highest writable region whose top the program itself does not occupy.
  for (const Region& region : board.memory) {
    const uint64_t top = (region.address + region.size) / 16 * 16;
    const auto holds_top = [&](const Segment& segment) { return top - 1 - segment.address < segment.size; };
    if (region.writable && std::ranges::none_of(executable.segments, holds_top)) {
      board.loader_stack = std::max(board.loader_stack.value_or(0), top);
    }
  }
  // A linker script may reserve the stack as the last part of a segment.
  if (board.loader_stack) return;
  for (const Region& region : board.memory) {
    const uint64_t top = (region.address + region.size) / 16 * 16;
    if (region.writable) board.loader_stack = std::max(board.loader_stack.value_or(0), top);
  }
}

void place_arenas(const binary::Executable& executable, Board& board) {
  constexpr uint64_t first_heap_of_glibc = uint64_t{256} << 10;
  uint64_t end = 0;
  for (const Segment& segment : executable.segments) end = std::max(end, segment.address + segment.size);
  board.heap = {whole_pages(end), 0};
  board.mappings = {first_mapping(board.isa->width), 0};
  if (board.is_given) {
    for (const Region& region : board.memory) {
      if (region.writable && region.contains(board.heap.address, 1)) {
        board.heap.size = region.size - (board.heap.address - region.address);
      }
      const bool holds_stack = board.loader_stack && region.contains(*board.loader_stack - 1, 1);
      if (region.writable && region.address == board.mappings.address && board.loader_stack && !holds_stack) {
        board.mappings.size = region.size;
      }
    }
  } else if (executable.is_for_linux && board.heap.address < board.mappings.address) {
    board.heap.size = first_heap_of_glibc;
    add_ram(board, board.heap.address, board.heap.size);
  }
}

uint64_t find_free_page(const Board& board) {
  const machine::MemoryMap map = map_of(board);
  std::vector<uint64_t> candidates = {stack_top(board.isa->width)};
  for (const Region& region : map.regions()) candidates.push_back(whole_pages(region.address + region.size));
  for (const uint64_t first : candidates) {
    const auto meets = [&](const Region& region) {
      return region.contains(first, 1) || region.address - first < 3 * page_size;
    };
    if (first != 0 && first < bits::low_mask(board.isa->width) - 3 * page_size &&
        std::ranges::none_of(map.regions(), meets)) {
      return first + page_size;
    }
  }
  throw InputError("--entry needs a free page to return to, and the map leaves none");
}

}  // namespace bec::platform
