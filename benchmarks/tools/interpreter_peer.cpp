// A rival written from scratch: a predecoding switch interpreter for RV32IM, with inject-on-read and an undo
// log. It takes only the loaded memory and the expected behaviour from bec. Like Unicorn, it allows
// misaligned data.
#include <cerrno>
#include <cstring>
#include <stdexcept>

#include "peer.h"

namespace bec::peers {
namespace {

using machine::Outcome;

// clang-format off
enum class Op : uint8_t {
  Illegal, Constant, Jal, Jalr, Ecall,
  Beq, Bne, Blt, Bge, Bltu, Bgeu,
  Lb, Lh, Lw, Lbu, Lhu, Sb, Sh, Sw,
  Addi, Slli, Slti, Sltiu, Xori, Srli, Ori, Andi, Srai,
  Add, Sll, Slt, Sltu, Xor, Srl, Or, And, Sub, Sra,
  Mul, Mulh, Mulhsu, Mulhu, Div, Divu, Rem, Remu,
};
// clang-format on

/// Results for x0 go to this spare register, so that no instruction tests its destination.
constexpr uint8_t discarded = 32;
constexpr uint32_t exit_group_call = 94;
constexpr unsigned a0 = 10, a1 = 11, a2 = 12, a7 = 17;

struct Instruction {
  Op op = Op::Illegal;
  uint8_t rd = discarded;
  uint8_t rs1 = 0;
  uint8_t rs2 = 0;
  uint32_t immediate = 0;  ///< Of a branch or jal, the index of its target.
};

struct Region {
  uint32_t address = 0;
  uint32_t size = 0;
  uint8_t* bytes = nullptr;

  bool holds(uint32_t first, uint64_t length) const { return uint64_t{first - address} + length <= size; }
  uint8_t* at(uint32_t place) const { return bytes + (place - address); }
  /// Past the last instruction for an address that has none.
  uint32_t index_of(uint32_t pc) const { return std::min(std::rotr(pc - address, 2), size / 4); }
};

int32_t as_signed(uint32_t word) { return static_cast<int32_t>(word); }
Op nth(Op first, unsigned offset) { return static_cast<Op>(static_cast<unsigned>(first) + offset); }

Instruction decode(uint32_t word, uint32_t pc, const Region& code) {
  using enum Op;
  const auto field = [word](unsigned low, unsigned width) { return word >> low & ((1U << width) - 1); };
  const uint32_t sign = as_signed(word) >> 31;
  const uint32_t short_immediate = as_signed(word) >> 20;
  const unsigned funct3 = field(12, 3);
  const unsigned funct7 = field(25, 7);
  const auto make = [&](Op op, uint32_t immediate = 0) {
    return Instruction{op, field(7, 5) == 0 ? discarded : static_cast<uint8_t>(field(7, 5)),
                       static_cast<uint8_t>(field(15, 5)), static_cast<uint8_t>(field(20, 5)), immediate};
  };
  switch (field(0, 7)) {
    case 0x37: return make(Constant, word & ~0xfffU);
    case 0x17: return make(Constant, pc + (word & ~0xfffU));
    case 0x6f:
      return make(Jal, code.index_of(
                           pc + (sign << 20 | field(12, 8) << 12 | field(20, 1) << 11 | field(21, 10) << 1)));
    case 0x67: return make(funct3 == 0 ? Jalr : Illegal, short_immediate);
    case 0x63:
      return make(
          std::array{Beq, Bne, Illegal, Illegal, Blt, Bge, Bltu, Bgeu}[funct3],
          code.index_of(pc + (sign << 12 | field(7, 1) << 11 | field(25, 6) << 5 | field(8, 4) << 1)));
    case 0x03:
      return make(std::array{Lb, Lh, Lw, Illegal, Lbu, Lhu, Illegal, Illegal}[funct3], short_immediate);
    case 0x23: return make(funct3 <= 2 ? nth(Sb, funct3) : Illegal, (short_immediate & ~31U) | field(7, 5));
    case 0x13:
      if (funct3 % 4 != 1 || funct7 == 0) return make(nth(Addi, funct3), short_immediate);
      return make(funct3 == 5 && funct7 == 0x20 ? Srai : Illegal, field(20, 5));
    case 0x33:
      if (funct7 <= 1) return make(nth(funct7 == 0 ? Add : Mul, funct3));
      return make(funct7 != 0x20 ? Illegal : funct3 == 0 ? Sub : funct3 == 5 ? Sra : Illegal);
    case 0x0f: return {Constant};  // A fence does nothing here.
    default: return {word == 0x73 ? Ecall : Illegal};
  }
}

class InterpreterPeer final : public Peer {
 public:
  explicit InterpreterPeer(const machine::Target& target)
      : target_(target), memory_(target.map.storage_size()), undo_log_(target.max_steps + 1) {
    if (target.width != 32 || target.instruction_alignment != 4 || target.map.regions().size() != 3)
      throw std::runtime_error("this peer runs only the benchmarks, built for RV32IM");
    memory_.restore(target.start.memory);
    for (const machine::Region& region : target.map.regions()) {
      (region.writable     ? variables_
       : region.executable ? code_
                           : constants_) = {static_cast<uint32_t>(region.address),
                                            static_cast<uint32_t>(region.size),
                                            memory_.data() + region.offset};
    }
    for (uint32_t pc = code_.address; code_.holds(pc, 4); pc += 4) {
      uint32_t word = 0;
      std::memcpy(&word, code_.at(pc), sizeof word);
      instructions_.push_back(decode(word, pc, code_));
    }
    instructions_.emplace_back();
    std::ranges::copy(target.start.registers, snapshot_.registers.begin());
    snapshot_.next = code_.index_of(static_cast<uint32_t>(target.start.pc));
  }

  bool advance_to(uint64_t step) override {
    const Outcome outcome = run(snapshot_, step - step_);
    step_ = step;
    undo_end_ = undo_log_.data();
    return outcome == Outcome::Hang;
  }

  Outcome inject(const machine::Fault& fault) override {
    using Space = machine::Fault::Space;
    State state = snapshot_;
    uint64_t steps = target_.max_steps - step_;
    Outcome outcome = Outcome::Hang;
    const uint32_t pc = code_.address + 4 * state.next;
    if (fault.space == Space::Register) state.registers[fault.location] ^= fault.mask;
    if (fault.space == Space::Pc) state.next = code_.index_of(pc ^ fault.mask);
    if (fault.space == Space::Skip) ++state.next, --steps;
    if (fault.space == Space::Storage) {
      uint8_t* const place = undo_end_->place = memory_.data() + fault.location;
      std::memcpy(&undo_end_++->word, place, sizeof(uint32_t));
      *place ^= fault.mask;
    }
    if (fault.space == Space::Encoding) {
      uint32_t word = 0;
      std::memcpy(&word, code_.at(pc), sizeof word);
      const Instruction right =
          std::exchange(instructions_[state.next], decode(word ^ fault.mask, pc, code_));
      outcome = run(state, 1), --steps;
      instructions_[snapshot_.next] = right;
    }
    if (outcome == Outcome::Hang) outcome = run(state, steps);
    undo_to(undo_log_.data());
    return outcome;
  }

  void skip_pairs(std::span<uint64_t> counts) override {
    State first = snapshot_;
    ++first.next;
    Outcome alone = Outcome::Hang;
    for (uint64_t step = step_ + 1; step < target_.max_steps && alone == Outcome::Hang; ++step) {
      if (first.next + 1 >= instructions_.size()) break;
      State second = first;
      Undo* const mark = undo_end_;
      ++second.next;
      const Outcome outcome = run(second, target_.max_steps - step - 1);
      undo_to(mark);
      alone = run(first, 1);
      counts[static_cast<size_t>(outcome)] += alone != Outcome::Trap ? 1 : 0;
    }
    undo_to(undo_log_.data());
  }

 private:
  struct State {
    std::array<uint32_t, discarded + 1> registers{};
    uint32_t next = 0;
    std::string output;
  };

  /// A whole word even for a narrower store, which bec's storage has room for at its end.
  struct Undo {
    uint8_t* place;
    uint32_t word;
  };

  void undo_to(const Undo* mark) {
    while (undo_end_ != mark) {
      --undo_end_;
      std::memcpy(undo_end_->place, &undo_end_->word, sizeof undo_end_->word);
    }
  }

  const uint8_t* readable(uint32_t address, uint64_t length) const {
    for (const Region* region : {&constants_, &code_, &variables_}) {
      if (region->holds(address, length)) return region->at(address);
    }
    return nullptr;
  }

  /// Nothing if the run goes on.
  std::optional<Outcome> call_system(State& state) const {
    auto& x = state.registers;
    if (x[a7] == exit_call || x[a7] == exit_group_call) {
      const bool is_right =
          x[a0] % 256 == target_.expected->exit_status && state.output == target_.expected->output;
      return is_right ? Outcome::Benign : Outcome::Sdc;
    }
    if (x[a7] != write_call) return Outcome::Trap;
    const uint8_t* bytes = readable(x[a1], x[a2]);
    if (bytes != nullptr && x[a0] == 1) state.output.append(bytes, bytes + x[a2]);
    x[a0] = x[a0] != 1 && x[a0] != 2 ? -EBADF : bytes == nullptr && x[a2] != 0 ? -EFAULT : x[a2];
    return std::nullopt;
  }

  /// `Hang` if it has made all the steps. What the loop needs is in local variables, which no guest store can
  /// alias.
  Outcome run(State& state, uint64_t steps) {
    uint32_t* const x = state.registers.data();
    const Instruction* const first = instructions_.data();
    const Instruction* next = first + state.next;
    const Region variables = variables_;
    Undo* undo = undo_end_;
    const auto stop = [&](Outcome outcome) {
      state.next = static_cast<uint32_t>(next - first);
      undo_end_ = undo;
      return outcome;
    };
    const auto load = [&]<typename Value>(const Instruction& in, Value value) {
      const uint32_t address = x[in.rs1] + in.immediate;
      const uint8_t* place = variables.at(address);
      if (!variables.holds(address, sizeof value)) {
        place = readable(address, sizeof value);
        if (place == nullptr) return false;
      }
      std::memcpy(&value, place, sizeof value);
      x[in.rd] = static_cast<uint32_t>(int64_t{value});
      return true;
    };
    const auto store = [&](const Instruction& in, size_t size) {
      const uint32_t address = x[in.rs1] + in.immediate;
      if (!variables.holds(address, size)) return false;
      uint8_t* const place = undo->place = variables.at(address);
      std::memcpy(&undo++->word, place, sizeof undo->word);
      std::memcpy(place, &x[in.rs2], size);
      return true;
    };
    const auto return_address = [&] { return code_.address + 4 * static_cast<uint32_t>(next - first); };

    for (; steps != 0; --steps) {
      const Instruction& in = *next++;
      const uint32_t a = x[in.rs1];
      const uint32_t i = in.immediate;
      const uint32_t& b = x[in.rs2];
      uint32_t& result = x[in.rd];
      // clang-format off
      switch (in.op) {
        using enum Op;
        case Illegal: return stop(Outcome::Trap);
        case Constant: result = i; break;
        case Jal: result = return_address(), next = first + i; break;
        case Jalr:
          if (((a + i) & 2) != 0) return stop(Outcome::Trap);
          result = return_address(), next = first + code_.index_of((a + i) & ~1U);
          break;
        case Ecall: if (const auto outcome = call_system(state)) return stop(*outcome); break;
        case Beq: if (a == b) [[likely]] next = first + i; break;
        case Bne: if (a != b) [[likely]] next = first + i; break;
        case Blt: if (as_signed(a) < as_signed(b)) [[likely]] next = first + i; break;
        case Bge: if (as_signed(a) >= as_signed(b)) [[likely]] next = first + i; break;
        case Bltu: if (a < b) [[likely]] next = first + i; break;
        case Bgeu: if (a >= b) [[likely]] next = first + i; break;
        case Lb: if (!load(in, int8_t{})) return stop(Outcome::Trap); break;
        case Lh: if (!load(in, int16_t{})) return stop(Outcome::Trap); break;
        case Lw: if (!load(in, uint32_t{})) return stop(Outcome::Trap); break;
        case Lbu: if (!load(in, uint8_t{})) return stop(Outcome::Trap); break;
        case Lhu: if (!load(in, uint16_t{})) return stop(Outcome::Trap); break;
        case Sb: if (!store(in, 1)) return stop(Outcome::Trap); break;
        case Sh: if (!store(in, 2)) return stop(Outcome::Trap); break;
        case Sw: if (!store(in, 4)) return stop(Outcome::Trap); break;
        case Addi: result = a + i; break;
        case Slli: result = a << i; break;
        case Slti: result = as_signed(a) < as_signed(i) ? 1 : 0; break;
        case Sltiu: result = a < i ? 1 : 0; break;
        case Xori: result = a ^ i; break;
        case Srli: result = a >> i; break;
        case Ori: result = a | i; break;
        case Andi: result = a & i; break;
        case Srai: result = as_signed(a) >> i; break;
        case Add: result = a + b; break;
        case Sll: result = a << b % 32; break;
        case Slt: result = as_signed(a) < as_signed(b) ? 1 : 0; break;
        case Sltu: result = a < b ? 1 : 0; break;
        case Xor: result = a ^ b; break;
        case Srl: result = a >> b % 32; break;
        case Or: result = a | b; break;
        case And: result = a & b; break;
        case Sub: result = a - b; break;
        case Sra: result = as_signed(a) >> b % 32; break;
        case Mul: result = a * b; break;
        case Mulh: result = int64_t{as_signed(a)} * as_signed(b) >> 32; break;
        case Mulhsu: result = int64_t{as_signed(a)} * b >> 32; break;
        case Mulhu: result = uint64_t{a} * b >> 32; break;
        case Div: result = b == 0 ? ~0U : b == ~0U ? -a : as_signed(a) / as_signed(b); break;
        case Divu: result = b == 0 ? ~0U : a / b; break;
        case Rem: result = b == 0 ? a : b == ~0U ? 0 : as_signed(a) % as_signed(b); break;
        case Remu: result = b == 0 ? a : a % b; break;
        default: __builtin_unreachable();
      }
      // clang-format on
    }
    return stop(Outcome::Hang);
  }

  const machine::Target& target_;
  machine::Memory memory_;
  Region code_;
  Region constants_;
  Region variables_;
  std::vector<Instruction> instructions_;  // One for each word of the code, and then an illegal one.
  State snapshot_;
  uint64_t step_ = 0;
  std::vector<Undo> undo_log_;
  Undo* undo_end_ = undo_log_.data();
};

}  // namespace
}  // namespace bec::peers

int main(int count, char** arguments) {
  return bec::peers::run_command(count, arguments, [](const bec::machine::Target& target) {
    return std::make_unique<bec::peers::InterpreterPeer>(target);
  });
}
