#include "platform/loading/loader.h"

#include <elf.h>
#include <llvm/ADT/StringExtras.h>

#include "binary/permissions.h"
#include "bits/word.h"
#include "platform/board/layout.h"
#include "platform/board/places.h"
#include "platform/host/linux_calls.h"
#include "platform/host/state.h"
#include "platform/loading/idle_loop.h"
#include "platform/system.h"
#include "support/error.h"
#include "support/host_file.h"

namespace bec::platform {
namespace {

/// Storage before the first step, where permissions do not count.
class Image {
 public:
  explicit Image(const machine::Target& target) : map_(target.map), memory_(target.map.storage_size()) {}

  machine::Memory& memory() { return memory_; }
  void set(machine::HiddenCell cell, uint64_t value) { memory_.write(cell.offset, cell.size, value); }

  /// Returns whether the map has a place for every byte. A device takes none, and wants none.
  bool put(uint64_t address, std::string_view bytes) {
    bool fits = true;
    while (!bytes.empty()) {
      const machine::Region* region = map_.find(address);
      fits &= region != nullptr;
      uint64_t word = 0;
      const size_t size = bytes.copy(reinterpret_cast<char*>(&word),
                                     region != nullptr && region->contains(address, 8) ? 8 : 1);
      if (region != nullptr && !region->device && memory_.read(region->offset_of(address), size) != word) {
        memory_.write(region->offset_of(address), size, word);
      }
      address += size;
      bytes.remove_prefix(size);
    }
    return fits;
  }

 private:
  const machine::MemoryMap& map_;
  machine::Memory memory_;
};

/// Lays out the arguments, no variables, and the auxiliary vector, as Linux does. Returns the stack pointer.
uint64_t push_arguments(const binary::Executable& executable, const Board& board, Image& image) {
  uint64_t top = *board.loader_stack;
  const auto push = [&](std::string_view bytes) {
    top -= bytes.size();
    if (!image.put(top, bytes)) throw InputError("--memory leaves no room for the arguments on the stack");
    return top;
  };
  const std::array<uint64_t, 2> random = {random_word(~uint64_t{0}), random_word(~uint64_t{1})};
  const uint64_t random_bytes = push({reinterpret_cast<const char*>(random.data()), sizeof random});

  std::vector<uint64_t> words = {board.inputs->arguments.size() + 1, push(std::string(program_name) + '\0')};
  for (const std::string& argument : board.inputs->arguments) words.push_back(push(argument + '\0'));
  words.insert(words.end(), {0, 0});
  const std::pair<uint64_t, uint64_t> facts[] = {
      {AT_PHDR, executable.program_headers.address},
      {AT_PHENT, executable.program_headers.entry_size},
      {AT_PHNUM, executable.program_headers.count},
      {AT_PAGESZ, page_size},
      {AT_ENTRY, executable.entry},
      {AT_HWCAP, board.isa->linux_capabilities},
      {AT_CLKTCK, 100},
      {AT_SECURE, 0},
      {AT_RANDOM, random_bytes},
      {AT_NULL, 0},
  };
  for (const auto& [key, value] : facts) words.insert(words.end(), {key, value});

  std::string table;
  for (const uint64_t& word : words) table.append(reinterpret_cast<const char*>(&word), board.isa->width / 8);
  top -= (top - table.size()) % 16;
  return push(table);
}

machine::Memory::Snapshot with_copied_code(const binary::Executable& executable,
                                           const machine::Target& target) {
  std::optional<Image> image;
  for (const binary::Segment& segment : executable.segments) {
    if (!segment.executable || segment.address == segment.load_address ||
        !target.map.allows(segment.address, segment.bytes.size(), machine::Access::Write)) {
      continue;
    }
    if (!image) image.emplace(target).memory().restore(target.start.memory);
    image->put(segment.address, llvm::toStringRef(segment.bytes));
  }
  return image ? image->memory().snapshot() : nullptr;
}

/// A float register takes a number with a point as a float, and any other as bits.
uint64_t parse_register_value(const binary::Executable& executable, ir::Register reg,
                              const std::string& text) {
  const unsigned width =
      reg >= executable.isa->first_float ? executable.isa->registers[reg].width : executable.isa->width;
  if (reg >= executable.isa->first_float && text.find('.') != std::string::npos) {
    const bool is_single = text.ends_with('f') || width == 32;
    char* end = nullptr;
    const uint64_t encoding =
        is_single ? std::bit_cast<uint32_t>(std::strtof(text.c_str(), &end)) | ~bits::low_mask(32)
                  : std::bit_cast<uint64_t>(std::strtod(text.c_str(), &end));
    if (*end != 0 && end != std::string_view("f"))
      throw InputError("--set-register: '{}' is not a number", text);
    return bits::truncate(encoding, width);
  }
  const bool is_negative = text.starts_with('-');
  const std::string rest = text.substr(is_negative ? 1 : 0);
  const uint64_t magnitude = executable.find_symbol(rest) != nullptr
                                 ? resolve_value(executable, "--set-register", rest)
                                 : resolve_address(executable, "--set-register", rest);
  if (magnitude > (is_negative ? bits::bit(width - 1) : bits::low_mask(width))) {
    throw InputError("--set-register: {} does not fit into {} bits", text, width);
  }
  return bits::truncate(is_negative ? 0 - magnitude : magnitude, width);
}

}  // namespace

std::vector<const binary::Segment*> load_program(const binary::Executable& executable, const Board& board,
                                                 const std::optional<FunctionCall>& call,
                                                 machine::Target& target) {
  target.map = board.substitutions.with_stubs(map_of(board), *board.isa);
  target.decoder = board.substitutions.apply(target.decoder, board.isa);
  if (board.final_wait) target.decoder = with_idle_loop(target.decoder, *board.final_wait);
  const auto system = std::make_shared<const System>(board);
  target.environment = system;
  target.allows_misaligned = board.allows_misaligned;
  target.start = {.pc = executable.entry};

  Image image(target);
  std::vector<const binary::Segment*> misfits;
  const bool at_load_address = binary::starts_at_load_address(executable);
  for (const binary::Segment& segment : executable.segments) {
    const std::string_view bytes = llvm::toStringRef(segment.bytes);
    if (call && at_load_address) image.put(segment.load_address, bytes);
    if (!image.put(at_load_address && !call ? segment.load_address : segment.address, bytes)) {
      misfits.push_back(&segment);
    }
  }

  if (board.loader_stack && !call) {
    target.start.registers[board.isa->convention.stack_pointer] = push_arguments(executable, board, image);
    image.set(state::took_arguments, 1);
  }
  target.start.memory = image.memory().snapshot();
  system->reset(target);
  target.code = at_load_address && !call ? with_copied_code(executable, target) : nullptr;
  if (call) enter_function(executable, board, *call, target);
  return misfits;
}

Presets Presets::of(const binary::Executable& executable, const Options& options) {
  Presets presets;
  for (const std::string& text : options.set_registers) {
    const auto [name, value] = split_assignment("--set-register", text);
    const ir::Register reg = resolve_register(*executable.isa, "--set-register", name);
    // The register that users know may consist of several, and may lack some bits.
    const std::vector<machine::RegisterInfo>& registers = executable.isa->registers;
    uint64_t left = parse_register_value(executable, reg, value);
    for (ir::Register field = 0; field < registers.size(); ++field) {
      const machine::RegisterInfo& info = registers[field];
      if (info.width == 0 || info.name != registers[reg].name) continue;
      const uint64_t mask = bits::low_mask(info.width) << info.lowest_bit;
      presets.registers.emplace_back(field, (left & mask) >> info.lowest_bit << info.shift);
      left &= ~mask;
    }
    if (left != 0) throw InputError("--set-register {}: {} does not have the bits {:#x}", text, name, left);
  }
  for (const std::string& text : options.set_memory) {
    const auto [place, value] = split_assignment("--set-memory", text);
    std::string bytes;
    if (value.starts_with('@')) {
      bytes = read_host_file("--set-memory", value.substr(1), largest_input);
    } else if (value.size() % 2 != 0 || !llvm::tryGetFromHex(value, bytes)) {
      throw InputError("--set-memory {}: give two hexadecimal digits for each byte, as in 2a000000, or @FILE",
                       text);
    }
    const binary::Symbol* object = executable.find_symbol(place);
    if (object != nullptr && object->size != 0 && bytes.size() > object->size) {
      throw InputError("--set-memory: {} has {} bytes, not {}", place, object->size, bytes.size());
    }
    presets.memory.emplace_back(resolve_address(executable, "--set-memory", place), std::move(bytes));
  }
  return presets;
}

void Presets::apply(machine::Target& target) const {
  if (registers.empty() && memory.empty()) return;
  Image image(target);
  image.memory().restore(target.start.memory);
  for (const auto& [reg, value] : registers) {
    if (reg < machine::fast_registers) {
      target.start.registers[reg] = value;
    } else {
      image.set({machine::Hart::home_of(reg)}, value);
    }
  }
  for (const auto& [address, bytes] : memory) {
    const bool meets_device = std::ranges::any_of(target.map.regions(), [&](const machine::Region& region) {
      return region.device && (region.contains(address, 1) || region.address - address < bytes.size());
    });
    if (meets_device || !image.put(address, bytes)) {
      throw InputError(
          "--set-memory: the {} bytes at {:#x} are not all in memory; give the map with --memory",
          bytes.size(), address);
    }
  }
  target.start.memory = image.memory().snapshot();
  if (!memory.empty()) target.code = nullptr;  // It lacks these bytes.
}

}  // namespace bec::platform
