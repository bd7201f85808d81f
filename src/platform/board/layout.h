#pragma once

#include <vector>

#include "binary/executable.h"
#include "platform/board/board.h"

/// Where memory lies, when the user does not say.
namespace bec::platform {

inline constexpr uint64_t page_size = 4096;
inline constexpr uint64_t default_stack_size = uint64_t{1} << 20;
inline constexpr uint64_t process_stack_size = uint64_t{8} << 20;

constexpr uint64_t whole_pages(uint64_t size) { return size + (0 - size) % page_size; }

/// The program's segments, each widened to whole pages as far as its neighbours allow.
std::vector<machine::Region> segment_regions(const binary::Executable& executable);

/// Adds writable memory wherever the board has none yet in this range.
void add_ram(Board& board, uint64_t address, uint64_t size);

/// The board's devices, and its memory around them.
machine::MemoryMap map_of(const Board& board);

/// What a program's first steps reveal.
struct Opening {
  bool expects_stack = false;  ///< It reads the stack pointer before it sets it.
  bool uses_stack = false;     ///< It also takes that value for an address.
  uint64_t stack_top = 0;      ///< If it sets up its own.
  uint64_t global_pointer = 0;
};
Opening watch_opening(const machine::Target& target, const arch::CallingConvention& convention);

/// Adds memory below the stack pointer that a program has chosen itself.
void add_own_stack(Board& board, uint64_t top);

/// Whether a loader has to provide the program's stack.
bool needs_loader_stack(const Opening& opening, const Board& board, const Options& options);

/// Gives the board a loader's stack. In a map from --memory, it lies at the top of writable memory.
void add_loader_stack(const binary::Executable& executable, Board& board);

/// Chooses where `brk` and `mmap` take memory from.
void place_arenas(const binary::Executable& executable, Board& board);

/// The address of a page that has no memory or device, nor have its neighbours. Throws InputError.
uint64_t find_free_page(const Board& board);

}  // namespace bec::platform
