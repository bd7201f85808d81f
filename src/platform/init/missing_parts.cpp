#include "platform/init/missing_parts.h"

#include <fmt/core.h>

#include "platform/board/layout.h"
#include "platform/devices/plic.h"
#include "platform/inference/illegal_instruction.h"

namespace bec::platform::init {
namespace {

using machine::AddressRange;
using machine::Exception;
using machine::Region;

/// Below this, an address comes from a null pointer.
constexpr uint64_t lowest_address = 0x100;

bool meets_memory(const machine::MemoryMap& map, AddressRange range) {
  return std::ranges::any_of(map.regions(), [&](const Region& region) {
    // The few bytes that a stub takes are no obstacle.
    const bool is_memory = !region.device && (region.readable || region.writable);
    return is_memory && (region.contains(range.address, 1) || region.address - range.address < range.size);
  });
}

/// What is only read just below RAM is more likely a chip's calibration data.
bool is_near_ram(const machine::MemoryMap& map, uint64_t address, bool is_store) {
  constexpr uint64_t reach = uint64_t{256} << 10;
  return std::ranges::any_of(map.regions(), [&](const Region& region) {
    const uint64_t below = is_store ? reach : 0;
    return region.writable && address - (region.address - below) < below + region.size + reach;
  });
}

std::string range_text(AddressRange range) {
  return range.size % 1024 == 0 ? fmt::format("{:#x}:{}K", range.address, range.size >> 10)
                                : fmt::format("{:#x}:{}", range.address, range.size);
}

struct UsualDevice {
  AddressRange range;
  std::string_view kind;  ///< As --device names it.
};

/// The timer or interrupt controller that a program most likely means by this address.
std::optional<UsualDevice> usual_device_at(const arch::Architecture& isa, uint64_t address) {
  if (const std::optional<AddressRange> timer = isa.likely_timer_at(address))
    return UsualDevice{*timer, "clint"};
  if (!isa.has_standard_boards || address - Plic::usual_address >= Plic::usual_size) return std::nullopt;
  return UsualDevice{{Plic::usual_address, Plic::usual_size}, "plic"};
}

bool add_block(const arch::Architecture& isa, const machine::MemoryMap& map, const HandlerEntry& entry,
               Draft& draft) {
  constexpr size_t most_blocks = 256;
  const uint64_t address = entry.exception.value;
  if (address < lowest_address || map.find(address) != nullptr || draft.blocks.size() == most_blocks)
    return false;
  const std::string access =
      fmt::format("The program {} {:#x} at {{}}.",
                  entry.exception.exception == Exception::LoadFault ? "reads" : "writes", address);

  const std::optional<UsualDevice> usual = usual_device_at(isa, address);
  const auto is_same_kind = [&](const Draft::Block& block) {
    return block.guess.value.ends_with(usual->kind);
  };
  if (usual && !meets_memory(map, usual->range) && std::ranges::none_of(draft.blocks, is_same_kind)) {
    draft.blocks.push_back({usual->range,
                            false,
                            {"device", fmt::format("{}:{}", range_text(usual->range), usual->kind),
                             access + " Many chips have this standard device there.", entry.address}});
    return true;
  }
  AddressRange range{address - address % page_size, page_size};
  while (meets_memory(map, range)) {
    range.size /= 2;
    range.address = address - address % range.size;
  }
  const bool is_ram = is_near_ram(map, address, entry.exception.exception == Exception::StoreFault);
  draft.blocks.push_back(
      {range,
       !is_ram,
       {"device", range_text(range) + (is_ram ? ":registers" : ":registers,output"),
        access +
            (is_ram ? " That is near its RAM, so this stands for more memory; `memory` gives the real map."
                    : " This stands for the peripherals there: they read back, and stores count as output."),
        entry.address}});
  return true;
}

bool add_stub(const binary::Executable& executable, uint64_t address, std::optional<uint64_t> jump,
              Draft& draft) {
  if (!jump || address < lowest_address || !executable.bytes_at(address).empty()) return false;
  const Guess guess{
      "stub", name_for_option(executable, address),
      "The program calls this routine at {}. It is not in the file, so it may be in ROM. Whatever it does is "
      "left undone.",
      *jump};
  return draft.stubs.try_emplace(address, Draft::Stub{.guess = guess}).second;
}

bool admit_instruction(const binary::Executable& executable, const ir::Decoder& decoder, uint64_t address,
                       Draft& draft) {
  const std::span<const uint8_t> bytes = executable.bytes_at(address);
  const IllegalInstruction illegal =
      explain_illegal(executable, address, decoder.disassemble(bytes, address));
  Guess guess{.place = address};
  if (illegal.unknown_register) {
    guess = {"csr", fmt::format("{:#x}=0", *illegal.unknown_register),
             "The program uses this CSR at {}. bec does not model it, so it is plain storage.", address};
  } else if (illegal.no_op) {
    guess = {"nop", *illegal.no_op,
             "The program executes this instruction at {}. bec does not know it, so it does nothing.",
             address};
    if (const auto result = executable.isa->encoding_of(bytes)->likely_result) {
      guess.reason += fmt::format(" It seems to write x{}, so what follows may be wrong.", *result);
    }
  }
  if (guess.key.empty() || std::ranges::count(draft.others, guess.value, &Guess::value) != 0) return false;
  draft.others.push_back(std::move(guess));
  return true;
}

}  // namespace

bool add_missing_part(const binary::Executable& executable, const machine::Target& target,
                      const HandlerEntry& entry, std::optional<uint64_t> jump, Draft& draft) {
  switch (entry.exception.exception) {
    case Exception::LoadFault:
    case Exception::StoreFault: return add_block(*executable.isa, target.map, entry, draft);
    case Exception::FetchFault: return add_stub(executable, entry.exception.value, jump, draft);
    case Exception::UnitIsOff:
    case Exception::IllegalInstruction:
    case Exception::Unmodelled: return admit_instruction(executable, *target.decoder, entry.address, draft);
    default: return false;
  }
}

}  // namespace bec::platform::init
