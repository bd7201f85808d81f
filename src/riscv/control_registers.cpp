// The control and status registers.
#include "bits/word.h"
#include "riscv/pmp.h"
#include "riscv/processor.h"

namespace bec::riscv {
namespace {

using machine::Effect;
using machine::Hart;
using machine::HiddenCell;

namespace csr {
constexpr unsigned fflags = 0x001;
constexpr unsigned frm = 0x002;
constexpr unsigned fcsr = 0x003;
constexpr unsigned jvt = 0x017;
constexpr unsigned satp = 0x180;
constexpr unsigned mstatus = 0x300;
constexpr unsigned misa = 0x301;
constexpr unsigned medeleg = 0x302;
constexpr unsigned mideleg = 0x303;
constexpr unsigned mie = 0x304;
constexpr unsigned mtvec = 0x305;
constexpr unsigned mcounteren = 0x306;
constexpr unsigned menvcfg = 0x30a;
constexpr unsigned mstatush = 0x310;
constexpr unsigned menvcfgh = 0x31a;
constexpr unsigned mcountinhibit = 0x320;
constexpr unsigned mscratch = 0x340;
constexpr unsigned mepc = 0x341;
constexpr unsigned mcause = 0x342;
constexpr unsigned mtval = 0x343;
constexpr unsigned mip = 0x344;
constexpr unsigned pmpcfg0 = 0x3a0;
constexpr unsigned pmpaddr63 = 0x3ef;
constexpr unsigned mcycle = 0xb00;
constexpr unsigned cycle = 0xc00;
constexpr unsigned mvendorid = 0xf11;
constexpr unsigned mconfigptr = 0xf15;
constexpr unsigned upper_half = 0x80;  ///< Added to a counter's number on RV32.
constexpr unsigned counters = 32;
constexpr unsigned time = 1;  ///< Its place among them.
}  // namespace csr

constexpr unsigned flag_count = 5;
constexpr unsigned float_status_shift = 13;
constexpr uint64_t dirty = 3;

/// What a CSR's number tells, whatever the hart's state.
class ControlNumber {
 public:
  ControlNumber(const Isa& isa, unsigned number) : isa_(isa), number_(number) {}

  bool is_float() const {
    return number_ >= csr::fflags && number_ <= csr::fcsr &&
           (isa_.float_width != 0 || isa_.floats_in_integers);
  }
  bool is_pmp() const { return pmp::has_register(isa_.width, number_); }
  bool has_state() const {
    return is_float() || is_pmp() || plain_cell() || (is_counter() && counter_offset()) ||
           number_ == csr::mstatus || number_ == csr::mip;
  }
  bool exists() const { return has_state() || is_counter() || is_zero() || number_ == csr::misa; }

 private:
  friend class ControlRegister;

  std::optional<HiddenCell> plain_cell() const {
    switch (number_) {
      case csr::jvt: return isa_.has_jump_table ? std::optional(state::jump_table) : std::nullopt;
      case csr::mie: return state::enabled_interrupts;
      case csr::mtvec: return state::trap_vector;
      case csr::mcounteren: return state::enabled_counters;
      case csr::mscratch: return state::scratch;
      case csr::mepc: return state::trap_pc;
      case csr::mcause: return state::trap_cause;
      case csr::mtval: return state::trap_value;
      default: return std::nullopt;
    }
  }

  /// Those of features that this hart lacks, which start-up code writes all the same.
  bool is_zero() const {
    return number_ == csr::satp || number_ == csr::medeleg || number_ == csr::mideleg ||
           number_ == csr::menvcfg ||
           (isa_.width == 32 && (number_ == csr::mstatush || number_ == csr::menvcfgh)) ||
           (number_ >= csr::mcountinhibit && number_ < csr::mscratch) ||
           (number_ >= csr::pmpcfg0 && number_ <= csr::pmpaddr63) ||
           (number_ >= csr::mvendorid && number_ <= csr::mconfigptr);
  }

  unsigned counter() const { return number_ % csr::counters; }
  unsigned counter_shift() const { return (number_ & csr::upper_half) != 0 ? 32 : 0; }
  bool is_counter() const {
    const unsigned first = number_ - counter() - (isa_.width == 32 ? number_ & csr::upper_half : 0);
    return first == csr::cycle || (first == csr::mcycle && counter() != csr::time);
  }

  /// Of cycle, time or instret. The event counters after them stay zero.
  std::optional<HiddenCell> counter_offset() const {
    constexpr std::array offsets = {state::cycle_offset, machine::clock::offset, state::retired_offset};
    return counter() < offsets.size() ? std::optional(offsets[counter()]) : std::nullopt;
  }

  const Isa& isa_;
  unsigned number_;
};

class ControlRegister : ControlNumber {
 public:
  ControlRegister(const Core& core, unsigned number, Hart& hart)
      : ControlNumber(core.isa, number), core_(core), hart_(hart) {
    const auto given = std::ranges::find(core.registers, number, &arch::GivenRegister::number);
    if (given != core.registers.end() && !has_state()) stored_ = &*given;
  }

  bool allows(bool writes) const {
    const bool is_read_only = number_ >> 10 == 3;
    if (writes && is_read_only) return false;
    if (is_float()) return state::floats_enabled.get(hart_) != 0;
    if (number_ == csr::jvt && has_state()) return true;
    if (state::in_user_mode.get(hart_) != 0) {
      if (!is_counter()) return stored_ != nullptr && (number_ >> 8 & 3) == 0;
      return is_read_only && (state::enabled_counters.get(hart_) >> counter() & 1) != 0;
    }
    return stored_ != nullptr || exists();
  }

  /// Unlike a write, this is no instruction: it takes no step, and leaves mstatus.FS alone.
  void preset(uint64_t value) const {
    if (stored_ != nullptr) return stored_->cell.set(hart_, value);
    if (is_float()) return set_float_state(value);
    if (is_pmp()) return pmp::write(number_, value, /*respects_locks=*/false, hart_);
    if (!is_counter()) return write(value);
    if (counter() == csr::time) return machine::clock::set(hart_, count_with(value));
    counter_offset()->set(hart_, count_with(value));
  }

  uint64_t read() const {
    if (stored_ != nullptr) return stored_->cell.get(hart_) + (stored_->counts_steps ? hart_.step() : 0);
    if (const std::optional<HiddenCell> cell = plain_cell()) return cell->get(hart_);
    if (is_counter()) return count() >> counter_shift();
    if (is_pmp()) return pmp::read(number_, hart_);
    switch (number_) {
      case csr::fflags: return float_flags();
      case csr::frm: return state::rounding.get(hart_);
      case csr::fcsr: return state::rounding.get(hart_) << flag_count | float_flags();
      case csr::mstatus: {
        const uint64_t floats = state::float_status.get(hart_);
        const uint64_t user_width = isa_.width == 64 ? uint64_t{2} << 32 : 0;
        return state::status.get(hart_) | floats << float_status_shift | user_width |
               (floats == dirty ? bits::bit(isa_.width - 1) : 0);
      }
      case csr::misa:
        return uint64_t{isa_.width / 32} << (isa_.width - 2) | isa_.letters | bits::bit('u' - 'a');
      case csr::mip: return pending_interrupts(core_, hart_);
      default: return 0;
    }
  }

  void write(uint64_t value) const {
    if (number_ == csr::misa) return;
    if (stored_ != nullptr)
      return stored_->cell.set(hart_, value - (stored_->counts_steps ? hart_.step() + 1 : 0));
    if (is_float()) return write_float_state(value);
    if (is_counter()) return write_counter(value);
    if (is_pmp()) return pmp::write(number_, value, /*respects_locks=*/true, hart_);
    switch (number_) {
      case csr::mstatus: return write_status(value);
      case csr::mie: return write_enabled_interrupts(value);
      case csr::mip: acknowledge_interrupts(core_, interrupt::local & ~value, hart_); return;
      case csr::mtvec:  // The modes from 2 on are reserved.
        return ((value & 2) == 0 ? state::trap_vector : state::refused_vector).set(hart_, value);
      case csr::jvt: return state::jump_table.set(hart_, value & ~uint64_t{63});  // It has one mode only.
      case csr::mepc: return state::trap_pc.set(hart_, value & ~uint64_t{isa_.compressed ? 1U : 3U});
      default:
        if (const std::optional<HiddenCell> cell = plain_cell()) cell->set(hart_, value);
    }
  }

 private:
  uint64_t count() const { return counter_offset() ? hart_.step() + counter_offset()->get(hart_) : 0; }
  /// The count with this CSR's part of it replaced.
  uint64_t count_with(uint64_t value) const {
    return (count() & ~(bits::low_mask(isa_.width) << counter_shift())) | value << counter_shift();
  }

  void write_counter(uint64_t value) const {
    if (counter_offset()) counter_offset()->set(hart_, count_with(value) - (hart_.step() + 1));
  }

  void write_enabled_interrupts(uint64_t value) const {
    uint64_t present = interrupt::standard;
    for (const arch::InterruptLine& line : core_.lines) present |= bits::bit(line.cause);
    state::enabled_interrupts.set(hart_, value & present);
    bits::for_each_bit(value & interrupt::local & ~present,
                       [&](unsigned cause) { state::refused_interrupts[cause].set(hart_, 1); });
    schedule_interrupt(core_, hart_);
  }

  uint64_t float_flags() const {
    uint64_t flags = 0;
    for (unsigned flag = 0; flag < flag_count; ++flag) flags |= state::float_flags[flag].get(hart_) << flag;
    return flags;
  }

  void set_float_state(uint64_t value) const {
    for (unsigned flag = 0; flag < flag_count && number_ != csr::frm; ++flag) {
      state::float_flags[flag].set(hart_, value >> flag & 1);
    }
    if (number_ != csr::fflags)
      state::rounding.set(hart_, value >> (number_ == csr::fcsr ? flag_count : 0) & 7);
  }

  void write_float_state(uint64_t value) const {
    set_float_state(value);
    if (isa_.float_width != 0) state::float_status.set(hart_, dirty);
  }

  void write_status(uint64_t value) const {
    uint64_t mode = value & status::was_in_machine_mode;
    if (mode != 0 && mode != status::was_in_machine_mode) {  // This hart has no such mode.
      mode = state::status.get(hart_) & status::was_in_machine_mode;
    }
    // Without protection all modes have the same rights, and the hart lacks MPRV.
    if ((value & status::borrows_mode) != 0 && state::protects_memory.get(hart_) != 0)
      mode |= status::borrows_mode;
    state::status.set(hart_, (value & (status::interrupts_on | status::interrupts_were_on)) | mode);
    pmp::follow_mode(hart_);
    if (isa_.float_width != 0) set_float_status(hart_, value >> float_status_shift & 3);
    schedule_interrupt(core_, hart_);
  }

  const Core& core_;
  Hart& hart_;
  const arch::GivenRegister* stored_ = nullptr;
};

}  // namespace

std::vector<uint64_t> preset_control_registers(const Core& core, Hart& hart) {
  std::vector<uint64_t> values;
  for (const arch::GivenRegister& given : core.registers) {
    const ControlRegister reg(core, given.number, hart);
    if (given.number == csr::mip) {
      values.push_back(given.value);  // The board turns its bits into interrupts.
      continue;
    }
    reg.preset(given.value);
    values.push_back(bits::truncate(reg.read(), core.isa.width));
  }
  // A run is known to depend on time only if it sets an alarm itself or meets one that is due, so this one is
  // made due.
  if (hart.read(machine::hidden::alarm, 8) != 0) hart.set_alarm(0);
  return values;
}

bool has_control_register(const Isa& isa, unsigned number) { return ControlNumber(isa, number).exists(); }

bool acts_by_itself(const Isa& isa, unsigned number) {
  return ControlNumber(isa, number).has_state() && number != csr::mscratch && number != csr::mcause &&
         number != csr::mtval;
}

Effect execute_control(const Core& core, const ir::Instruction& instruction, Hart& hart) {
  const Service service = service_of(instruction);
  const bool replaces = service == Service::ControlWrite;
  const bool writes = replaces || instruction.a != ir::Operand::of_constant(0);
  const ControlRegister reg(core, static_cast<unsigned>(instruction.offset), hart);
  if (!reg.allows(writes)) return Effect::raises(machine::Exception::IllegalInstruction);

  const uint64_t operand = hart.value_of(instruction.a);
  const bool reads = !replaces || instruction.result != ir::no_register;
  const uint64_t old = reads ? bits::truncate(reg.read(), core.isa.width) : 0;
  if (writes) reg.write(replaces ? operand : service == Service::ControlSet ? old | operand : old & ~operand);
  hart.set_reg(instruction.result, old);
  return Effect::proceeds(instruction.next_address());
}

}  // namespace bec::riscv
