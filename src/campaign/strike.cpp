#include "campaign/strike.h"

#include <fmt/format.h>

#include "ir/register_layout.h"
#include "platform/board/places.h"
#include "support/error.h"
#include "support/text.h"

namespace bec::campaign {
namespace {

using machine::Fault;

/// As in "16 to 19 and 27 to 31".
std::string list_bits(uint64_t mask) {
  std::vector<std::string> runs;
  while (mask != 0) {
    const unsigned low = std::countr_zero(mask);
    const unsigned end = low + std::countr_one(mask >> low);
    runs.push_back(end == low + 1 ? std::to_string(low) : fmt::format("{} to {}", low, end - 1));
    mask &= ~bits::low_mask(end);
  }
  return fmt::format("{}", fmt::join(runs, " and "));
}

/// SYMBOL, SYMBOL+OFFSET or an address.
uint64_t resolve_location(const platform::Guest& guest, const FaultName& name) {
  const std::string& text = *name.location;
  const std::string option = name.prefix + "location";
  const size_t plus = text.rfind('+');
  const std::optional<uint64_t> offset =
      plus == std::string::npos ? std::nullopt : parse_number(text.substr(plus + 1));
  return platform::resolve_address(guest.executable, option, offset ? text.substr(0, plus) : text) +
         offset.value_or(0);
}

FaultPoint find_in_memory(const platform::Guest& guest, const FaultModel& model, uint64_t step,
                          const FaultName& name) {
  const FaultPoint point{step, resolve_location(guest, name) + *name.bit / 8,
                         static_cast<uint8_t>(*name.bit % 8)};
  for (const auto& [locations, faults] : model.groups()) {
    if (point.location - locations.first < locations.count() && (faults >> point.bit & 1) != 0) return point;
  }
  throw InputError("{}bit {}: no fault of --bits {} begins at bit {} of {:#x}", name.prefix, *name.bit,
                   model.description().bits, point.bit, point.location);
}

}  // namespace

void FaultName::check(const std::string& model) const {
  for (const auto& [option, is_given, is_needed] :
       {std::tuple("register", reg.has_value(), model == "register"),
        {"location", location.has_value(), model == "memory"},
        {"bit", bit.has_value(), model != "skip"}}) {
    if (is_needed && !is_given) throw InputError("{}{} is required; see `bec inject --help`", prefix, option);
    if (is_given && !is_needed)
      throw InputError("{}{} has no meaning with --model {}", prefix, option, model);
  }
}

std::string region_around(const platform::Guest& guest, const FaultName& name) {
  const uint64_t address = resolve_location(guest, name) + *name.bit / 8;
  const machine::Region* region = guest.target.map.find(address);
  if (region == nullptr || region->device)
    throw InputError("{}location {}: there is no memory at {:#x}", name.prefix, *name.location, address);
  return fmt::format("{:#x}:{}", region->address, region->size);
}

FaultPoint find_fault(const platform::Guest& guest, const FaultModel& model, uint64_t step,
                      const FaultName& name) {
  if (name.location) return find_in_memory(guest, model, step, name);
  const auto layout = ir::RegisterLayout::of(model.locations());
  const ir::Register whole = name.reg ? layout.whole_of(platform::resolve_register(
                                            *guest.executable.isa, name.prefix + "register", *name.reg))
                                      : 0;
  uint64_t positions = 0;
  for (const ir::Register field : layout.fields_of(whole))
    positions |= model.faults_of(field, FaultModel::long_instruction) << layout[field].lowest_bit;
  const unsigned bit = name.bit.value_or(0);
  if (bit >= 64 || (positions >> bit & 1) == 0) {
    if (model.shape().is_one_bit())
      throw InputError("{}bit {}: {} has the bits {}", name.prefix, bit, layout[whole].name,
                       list_bits(positions));
    throw InputError("{}bit {}: give the lowest bit that the fault hits; with --bits {}, {} has {}",
                     name.prefix, bit, model.description().bits, layout[whole].name,
                     positions == 0 ? "none" : list_bits(positions));
  }
  const ir::Register field = *layout.field_at(whole, bit);
  return {step, field, static_cast<uint8_t>(bit - layout[field].lowest_bit)};
}

Strike describe_strike(const FaultModel& model, const FaultPoint& point, const machine::State& state) {
  const machine::Target& target = model.target();
  machine::Interpreter run(target);
  run.restore(state);
  run.advance();  // An interrupt may come first, so the pc does not tell the instruction.
  const unsigned size = run.last_step().size;
  Strike strike{point, run.last_step().instruction->pc()};
  if ((model.faults_of(point.location, size) >> point.bit & 1) == 0)
    throw InputError("bit {}: the instruction at step {} has only {} bits", point.bit, point.step, 8 * size);
  run.restore(state);
  run.core().pc = strike.pc;

  Fault fault = model.fault_at(point);
  if (fault.space == Fault::Space::Skip) return strike;
  if (const auto layout = ir::RegisterLayout::of(target.registers);
      fault.space == Fault::Space::Register && layout.is_flag(fault.location)) {
    fault.mask <<= layout.offset_of(fault.location);
    fault.space = Fault::Space::Fields;
    fault.location = layout.whole_of(fault.location);
  }
  const uint64_t value = run.value_at(fault.space, fault.location);
  const unsigned width = fault.space == Fault::Space::Encoding  ? 8 * size
                         : fault.space == Fault::Space::Storage ? (std::bit_width(fault.mask) + 7) / 8 * 8
                                                                : 64;
  strike.bits = fault.mask = bits::truncate(fault.mask, width);
  strike.value_before = bits::truncate(value, width);
  strike.value_after = fault.changed(strike.value_before);
  if (fault.space == Fault::Space::Encoding) {
    const auto bytes = std::bit_cast<std::array<uint8_t, 4>>(static_cast<uint32_t>(fault.changed(value)));
    strike.assembly = target.decoder->disassemble(bytes, strike.pc);
  }
  return strike;
}

}  // namespace bec::campaign
