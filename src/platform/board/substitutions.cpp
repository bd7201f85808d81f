#include "platform/board/substitutions.h"

#include <absl/strings/str_split.h>

#include <cstring>

#include "platform/board/places.h"
#include "support/text.h"

namespace bec::platform {
namespace {

using machine::Region;

class SubstitutingDecoder final : public ir::Decoder {
 public:
  SubstitutingDecoder(std::shared_ptr<const ir::Decoder> decoder, Substitutions substitutions,
                      arch::ArchitecturePointer isa)
      : decoder_(std::move(decoder)), substitutions_(std::move(substitutions)), isa_(std::move(isa)) {}

  ir::MicroOps decode(std::span<const uint8_t> bytes, uint64_t address) const override {
    if (const auto stub = substitutions_.stubs.find(address); stub != substitutions_.stubs.end()) {
      // It hides a whole instruction, or the rest of that would pass for code.
      const uint8_t shortest = isa_->instruction_alignment;
      const bool has_neighbour = substitutions_.stubs.contains(address + shortest);
      const uint8_t size = has_neighbour ? shortest : decoder_->decode(bytes, address).back().size;
      return isa_->make_stub(address, size, stub->second);
    }
    if (!is_no_op(bytes)) return decoder_->decode(bytes, address);
    // It keeps its place in a block of conditional instructions, but opens none.
    const ir::Instruction original = decoder_->decode(bytes, address).back();
    return ir::sequence({{.kind = ir::Kind::Compute, .width = static_cast<uint8_t>(isa_->width)}},
                        original.address, isa_->encoding_of(bytes)->size, original.decode_state,
                        original.decode_state != 0 ? original.next_decode_state : 0);
  }

  std::string disassemble(std::span<const uint8_t> bytes, uint64_t address) const override {
    if (const auto stub = substitutions_.stubs.find(address); stub != substitutions_.stubs.end()) {
      return stub->second ? fmt::format("(stub: return {:#x})", *stub->second) : "(stub: return)";
    }
    if (!is_no_op(bytes)) return decoder_->disassemble(bytes, address);
    const arch::Encoding encoding = *isa_->encoding_of(bytes);
    return fmt::format("(no-op {:#0{}x})", encoding.bits, 2 + 2 * encoding.size);
  }

 private:
  bool is_no_op(std::span<const uint8_t> bytes) const {
    return std::ranges::any_of(substitutions_.no_ops,
                               [&](const NoOp& no_op) { return no_op.matches(bytes); });
  }

  std::shared_ptr<const ir::Decoder> decoder_;
  Substitutions substitutions_;
  arch::ArchitecturePointer isa_;
};

/// PLACE[=VALUE], where the place may be an operator of C++.
std::pair<uint64_t, std::optional<uint64_t>> parse_stub(const binary::Executable& executable,
                                                        const std::string& text) {
  const bool is_name = executable.find_symbol(text) != nullptr;
  const size_t sign = is_name ? std::string::npos : text.rfind('=');
  if (sign == 0 || sign + 1 == text.size()) throw InputError("--stub {}: write PLACE or PLACE=VALUE", text);
  const std::string place = text.substr(0, sign);
  const uint64_t address =
      resolve_address(executable, "--stub", place) & ~uint64_t{executable.isa->code_pointer_bits};
  const bool is_data =
      !parse_number(place) && executable.find_symbol(place)->kind == binary::Symbol::Kind::Object;
  if (is_data || address % executable.isa->instruction_alignment != 0 ||
      address > bits::low_mask(executable.isa->width) - 4) {
    throw InputError("--stub {}: no instruction can start at {:#x}", text, address);
  }
  if (sign == std::string::npos) return {address, std::nullopt};
  return {address, resolve_value(executable, "--stub", text.substr(sign + 1))};
}

/// Splits the region that holds `address`, unless it starts there.
void split_at(std::vector<Region>& regions, uint64_t address) {
  const auto lower =
      std::ranges::find_if(regions, [&](const Region& region) { return region.contains(address, 1); });
  if (lower == regions.end() || lower->address == address) return;
  Region upper = *lower;
  lower->size = address - lower->address;
  upper.address = address;
  upper.size -= lower->size;
  regions.push_back(upper);
}

}  // namespace

bool NoOp::matches(std::span<const uint8_t> bytes) const {
  uint32_t encoding = 0;
  if (bytes.size() < size) return false;
  std::memcpy(&encoding, bytes.data(), size);
  return (encoding & mask) == bits;
}

std::string NoOp::to_text() const {
  const std::string text = fmt::format("{:#0{}x}", bits, 2 + 2 * size);
  return mask == bits::low_mask(8 * size) ? text : fmt::format("{}/{:#0{}x}", text, mask, 2 + 2 * size);
}

NoOp parse_no_op(std::string_view option, std::string_view text, const arch::Architecture& isa) {
  const auto invalid = [&](std::string_view cause) {
    return InputError("{} {}: {}; write ENCODING[/MASK], as in 0x0000000b/0x7f", option, text, cause);
  };
  const size_t slash = text.find('/');
  const std::optional<uint64_t> encoding = parse_number(text.substr(0, slash));
  if (!encoding) throw invalid("the encoding is not a number");
  const uint8_t size = isa.encoding_of(std::bit_cast<std::array<uint8_t, 8>>(*encoding))->size;
  const unsigned width = 8 * size;
  const uint64_t all = bits::low_mask(width);
  if (*encoding > all)
    throw invalid(fmt::format("an instruction that starts like this has only {} bits", width));
  const std::optional<uint64_t> mask =
      slash == std::string_view::npos ? all : parse_number(text.substr(slash + 1));
  if (!mask) throw invalid("the mask is not a number");
  if ((*mask & isa.size_bits) != isa.size_bits) {
    throw invalid(fmt::format("the mask has the bits that must match, so it needs {:#x}, which tell the size",
                              isa.size_bits));
  }
  return {static_cast<uint32_t>(*encoding & *mask), static_cast<uint32_t>(*mask & all), size};
}

Substitutions Substitutions::of(const binary::Executable& executable, const Options& options) {
  Substitutions substitutions;
  for (const std::string& text : options.stubs) {
    const auto [address, result] = parse_stub(executable, text);
    substitutions.stubs[address] = result;
  }
  for (const std::string& text : options.no_ops) {
    const NoOp& no_op = substitutions.no_ops.emplace_back(parse_no_op("--nop", text, *executable.isa));
    if (no_op.size < executable.isa->instruction_alignment) {
      throw InputError("--nop {}: this is a 16-bit encoding, and the program's ISA has none", text);
    }
  }
  return substitutions;
}

void Substitutions::record(Settings& settings) const {
  for (const auto& [address, result] : stubs) {
    add_setting(settings, "stub",
                result ? fmt::format("{:#x}={:#x}", address, *result) : fmt::format("{:#x}", address));
  }
  for (const NoOp& no_op : no_ops) add_setting(settings, "nop", no_op.to_text());
}

Substitutions Substitutions::restore(const binary::Executable& executable, const Settings& settings) {
  Options options;
  if (settings.contains("stub")) options.stubs = absl::StrSplit(settings.at("stub"), ' ');
  if (settings.contains("nop")) options.no_ops = absl::StrSplit(settings.at("nop"), ' ');
  return of(executable, options);
}

std::shared_ptr<const ir::Decoder> Substitutions::apply(std::shared_ptr<const ir::Decoder> decoder,
                                                        const arch::ArchitecturePointer& isa) const {
  if (stubs.empty() && no_ops.empty()) return decoder;
  return std::make_shared<SubstitutingDecoder>(std::move(decoder), *this, isa);
}

machine::MemoryMap Substitutions::with_stubs(const machine::MemoryMap& map,
                                             const arch::Architecture& isa) const {
  const uint64_t size = isa.instruction_alignment;
  std::vector<Region> regions(map.regions().begin(), map.regions().end());
  for (const auto& [address, result] : stubs) {
    if (map.allows(address, size, machine::Access::Execute)) continue;
    split_at(regions, address);
    split_at(regions, address + size);
    std::erase_if(regions, [&](const Region& region) { return region.address - address < size; });
    regions.push_back({address, size, map.allows(address, size, machine::Access::Read),
                       map.allows(address, size, machine::Access::Write), /*executable=*/true});
  }
  return machine::MemoryMap(std::move(regions), map.hidden_size() - machine::hidden::end);
}

void Substitutions::add_stubs(binary::Executable& executable) const {
  const uint64_t size = executable.isa->instruction_alignment;
  for (const auto& [address, result] : stubs) {
    if (!executable.bytes_at(address).empty()) continue;
    executable.segments.push_back({.address = address,
                                   .load_address = address,
                                   .size = size,
                                   .bytes = std::vector<uint8_t>(size),
                                   .executable = true});
    if (!executable.sections.empty())
      executable.sections.push_back({.address = address, .size = size, .executable = true});
    // Linker scripts name the routines of a ROM by absolute symbols.
    const auto here = std::ranges::equal_range(executable.symbols, address, {}, &binary::Symbol::address);
    const auto named = std::ranges::find(here, binary::Symbol::Kind::Absolute, &binary::Symbol::kind);
    if (named != here.end()) {
      named->kind = binary::Symbol::Kind::Function;
    } else {
      executable.symbols.insert(here.end(), {.name = fmt::format("(stub {:#x})", address),
                                             .address = address,
                                             .kind = binary::Symbol::Kind::Function});
    }
  }
}

std::shared_ptr<const ir::Decoder> substitute(binary::Executable& executable,
                                              const Substitutions& substitutions) {
  substitutions.add_stubs(executable);
  return substitutions.apply(executable.isa->make_decoder(), executable.isa);
}

}  // namespace bec::platform
