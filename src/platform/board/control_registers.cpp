#include "platform/board/control_registers.h"

#include <map>

#include "machine/interpreter.h"
#include "platform/board/places.h"
#include "platform/devices/devices.h"
#include "riscv/control_register_names.h"

namespace bec::platform {
namespace {

/// mip only shows what its sources ask for, so each bit of its first value gets a source.
void make_pending(uint64_t interrupts, Board& board) {
  bits::for_each_bit(interrupts, [&](unsigned cause) {
    if (!is_interrupt(cause, board.isa.width))
      throw InputError("--csr: bit {} of mip is no interrupt", cause);
    board.interrupts.push_back({.cause = cause});
  });
}

}  // namespace

void give_control_registers(const binary::Executable& executable, const std::vector<std::string>& assignments,
                            Board& board) {
  std::map<unsigned, riscv::GivenRegister> given;
  for (const std::string& text : assignments) {
    const auto [name, value] = split_assignment("--csr", text);
    const std::optional<unsigned> number = riscv::parse_control_register(board.isa, name);
    if (!number) {
      throw InputError("--csr {}: no CSR is called '{}'; give a name like mhartid, or a number up to 0xfff",
                       text, name);
    }
    const bool counts = value == "counter";
    if (counts && riscv::has_control_register(board.isa, *number)) {
      throw InputError("--csr {}: only a CSR that bec does not model can be made a counter", text);
    }
    given[*number] = {*number, counts ? 0 : resolve_value(executable, "--csr", value), counts};
  }
  for (const auto& [number, reg] : given) {
    if (number == riscv::pending_interrupts_register) make_pending(reg.value, board);
    give_control_register(reg, board);
  }
}

bool give_control_register(riscv::GivenRegister given, Board& board) {
  if (std::ranges::count(board.control_registers, given.number, &riscv::GivenRegister::number) != 0)
    return false;
  given.cell = {board.reserve_hidden(8)};
  board.control_registers.push_back(given);
  return true;
}

std::vector<uint64_t> preset_control_registers(const Board& board, machine::Target& target) {
  machine::Interpreter hart(target);
  std::vector<uint64_t> values = riscv::reset(Bus(board).core(), hart);
  target.start.memory = hart.save().memory;
  return values;
}

}  // namespace bec::platform
