#include "platform/board/control_registers.h"

#include <map>

#include "platform/board/places.h"

namespace bec::platform {
namespace {

/// The register of pending interrupts only shows what their sources ask for, so each bit of its first value
/// gets a source.
void make_pending(uint64_t interrupts, std::string_view name, Board& board) {
  const arch::Traps& traps = board.isa->traps();
  bits::for_each_bit(interrupts, [&](unsigned cause) {
    if (!traps.has_interrupt(cause)) throw InputError("--csr: bit {} of {} is no interrupt", cause, name);
    board.interrupts.push_back({.cause = cause, .is_external = cause == traps.external_interrupt()});
  });
}

}  // namespace

void give_control_registers(const binary::Executable& executable, const std::vector<std::string>& assignments,
                            Board& board) {
  const arch::ControlRegisters& registers = board.isa->control_registers();
  std::map<unsigned, std::pair<arch::GivenRegister, std::string>> given;
  for (const std::string& text : assignments) {
    const auto [name, value] = split_assignment("--csr", text);
    const std::optional<unsigned> number = registers.parse(name);
    if (!number) {
      throw InputError("--csr {}: no CSR is called '{}'; give {}", text, name,
                       board.isa->control_register_examples);
    }
    const bool counts = value == "counter";
    if (counts && registers.is_modelled(*number)) {
      throw InputError("--csr {}: only a CSR that bec does not model can be made a counter", text);
    }
    given[*number] = {{*number, counts ? 0 : resolve_value(executable, "--csr", value), counts}, name};
  }
  for (const auto& [number, named] : given) {
    const auto& [reg, name] = named;
    if (registers.shows_pending_interrupts(number)) make_pending(reg.value, name, board);
    give_control_register(reg, board);
  }
}

bool give_control_register(arch::GivenRegister given, Board& board) {
  if (std::ranges::count(board.control_registers, given.number, &arch::GivenRegister::number) != 0)
    return false;
  given.cell = {board.reserve_hidden(8)};
  board.control_registers.push_back(given);
  return true;
}

}  // namespace bec::platform
