// Injects flips and skips into a Cortex-M benchmark on Unicorn. It shares no code with bec.
//
// Reads lines of "STEP PLACE BIT", where the place is a register, an address, pc or skip. Prints the steps of
// the fault-free run, and then for each fault its outcome and what its run did that Unicorn does not treat as
// the hardware does.
#include <elf.h>
#include <unicorn/unicorn.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <fstream>
#include <iostream>
#include <iterator>
#include <map>
#include <set>
#include <stdexcept>
#include <string>
#include <vector>

namespace {

constexpr uint32_t page_size = 4096;
constexpr uint32_t system_control_space = 0xe000e000;
constexpr uint32_t it_bits = 0x0600fc00;

void check(uc_err error) {
  if (error != UC_ERR_OK) throw std::runtime_error(uc_strerror(error));
}

std::map<std::string, int> register_ids() {
  std::map<std::string, int> ids = {
      {"sp", UC_ARM_REG_SP}, {"lr", UC_ARM_REG_LR}, {"apsr", UC_ARM_REG_CPSR}, {"fpscr", UC_ARM_REG_FPSCR}};
  for (int number = 0; number <= 12; ++number) ids["r" + std::to_string(number)] = UC_ARM_REG_R0 + number;
  for (int number = 0; number < 32; ++number) ids["s" + std::to_string(number)] = UC_ARM_REG_S0 + number;
  return ids;
}

bool opens_block(uint16_t halfword) { return (halfword & 0xff00) == 0xbf00 && (halfword & 0xf) != 0; }

struct Fault {
  uint64_t step = 0;
  std::string place;
  unsigned bit = 0;
};

/// Unicorn calls no hook for an instruction that an IT block skips, so the hook follows the blocks itself.
struct Position {
  uint64_t step = 0;
  uint32_t pc = 0;
  uint8_t it_state = 0;
};

struct Snapshot {
  Position position;
  std::map<std::string, uint32_t> registers;
  std::vector<uint8_t> variables;
  std::string output;
};

struct Run {
  /// Empty while it runs; "exit", "trap" or "hang".
  std::string ending;
  uint64_t steps = 0;
  std::string output;
  uint8_t status = 0;
  std::set<std::string> notes;
};

class Injector {
 public:
  Injector(const std::string& path, uc_cpu_arm core, uint64_t max_steps)
      : core_(core), max_steps_(max_steps) {
    check(uc_open(UC_ARCH_ARM, UC_MODE_THUMB, &engine_));
    check(uc_ctl_set_cpu_model(engine_, core));
    load(path);
    add_hook(UC_HOOK_CODE, +[](uc_engine*, uint64_t pc, uint32_t, Injector* self) { self->arrive(pc); });
    add_hook(UC_HOOK_INTR, +[](uc_engine*, uint32_t, Injector* self) { self->take_exception(); });
    add_hook(
        UC_HOOK_MEM_READ | UC_HOOK_MEM_WRITE,
        +[](uc_engine*, uc_mem_type, uint64_t address, int size, int64_t, Injector* self) {
          self->note_access(address, size);
        });
    add_hook(
        UC_HOOK_MEM_INVALID,
        +[](uc_engine*, uc_mem_type, uint64_t address, int size, int64_t, Injector* self) {
          self->note_access(address, size);
          return false;
        });
  }
  ~Injector() { uc_close(engine_); }
  Injector(const Injector&) = delete;

  /// Takes a snapshot before each of these steps.
  Run run_without_fault(const std::set<uint64_t>& steps) {
    wanted_ = steps;
    // Unicorn has no system registers, but lets the start code write to CPACR if there is memory.
    check(uc_mem_map(engine_, system_control_space, page_size, UC_PROT_WRITE));
    write(UC_ARM_REG_SP, load_from<uint32_t>(0));
    Run run = run_from({.pc = load_from<uint32_t>(4) & ~1U}, "");
    wanted_.clear();
    return run;
  }

  Run inject(const Fault& fault) {
    const Snapshot& snapshot = snapshots_.at(fault.step);
    std::map<std::string, uint32_t> registers = snapshot.registers;
    Position position = snapshot.position;
    std::ranges::copy(snapshot.variables, variables_.begin());
    if (fault.place == "pc") {
      position.pc ^= 1U << fault.bit;
    } else if (fault.place == "skip") {
      position = after(position);
      if (snapshot.position.it_state == 0) position.it_state = 0;
    } else if (fault.place.starts_with("0x")) {
      variables_.at(std::stoul(fault.place, nullptr, 16) - variables_address_) ^= 1U << fault.bit;
    } else {
      registers.at(fault.place) ^= 1U << fault.bit;
    }
    // Unicorn cannot stop within an IT block, but it can start there.
    const uint32_t it_state = position.it_state;
    registers["apsr"] = (registers["apsr"] & ~it_bits) | (it_state & 3) << 25 | (it_state >> 2) << 10;
    for (const auto& [name, value] : registers) write(ids_.at(name), value);
    return run_from(position, snapshot.output);
  }

 private:
  template <typename Callback>
  void add_hook(int kinds, Callback* callback) {
    uc_hook hook = 0;
    check(uc_hook_add(engine_, &hook, kinds, reinterpret_cast<void*>(callback), this, 1, 0));
  }

  /// Each segment gets whole pages, with its permissions.
  void load(const std::string& path) {
    std::ifstream stream(path, std::ios::binary);
    const std::string file(std::istreambuf_iterator<char>(stream), {});
    Elf32_Ehdr header{};
    if (file.copy(reinterpret_cast<char*>(&header), sizeof header) != sizeof header)
      throw std::runtime_error("cannot read " + path);
    for (unsigned index = 0; index < header.e_phnum; ++index) {
      Elf32_Phdr segment{};
      file.copy(reinterpret_cast<char*>(&segment), sizeof segment, header.e_phoff + index * sizeof segment);
      if (segment.p_type != PT_LOAD) continue;
      const bool is_code = (segment.p_flags & PF_X) != 0;
      const bool is_writable = (segment.p_flags & PF_W) != 0;
      std::vector<uint8_t>& bytes = is_code ? code_ : is_writable ? variables_ : constants_;
      if (is_writable) variables_address_ = segment.p_vaddr;
      bytes.resize((size_t{segment.p_memsz} + page_size - 1) / page_size * page_size);
      file.copy(reinterpret_cast<char*>(bytes.data()), segment.p_filesz, segment.p_offset);
      const unsigned permissions =
          UC_PROT_READ | (is_code ? UC_PROT_EXEC : 0) | (is_writable ? UC_PROT_WRITE : 0);
      check(uc_mem_map_ptr(engine_, segment.p_vaddr, bytes.size(), permissions, bytes.data()));
    }
  }

  uint32_t read(int id) const {
    uint64_t value = 0;
    check(uc_reg_read(engine_, id, &value));
    return static_cast<uint32_t>(value);
  }

  void write(int id, uint64_t value) { check(uc_reg_write(engine_, id, &value)); }

  /// Gives zeros where there is no memory.
  template <typename Value>
  Value load_from(uint32_t address) const {
    Value value{};
    uc_mem_read(engine_, address, &value, sizeof value);
    return value;
  }

  /// The code begins at address 0.
  uint16_t halfword_at(uint32_t pc) const {
    return pc + 1 < code_.size() ? static_cast<uint16_t>(code_[pc] | code_[pc + 1] << 8) : 0;
  }

  Run run_from(const Position& position, const std::string& output) {
    next_ = position;
    first_step_ = position.step;
    run_ = {.output = output};
    while (run_.ending.empty()) {
      is_after_call_ = false;
      const uc_err error = uc_emu_start(engine_, next_.pc | 1, ~uint64_t{0}, 0, 0);
      if (error != UC_ERR_OK || !is_after_call_) end("trap");
    }
    return run_;
  }

  void end(const std::string& ending) {
    if (run_.ending.empty()) {
      run_.ending = ending;
      run_.steps = next_.step;
    }
    uc_emu_stop(engine_);
  }

  void arrive(uint32_t pc) {
    // The hardware does not store the lowest two bits of sp, but Unicorn does.
    const bool follows_move_to_sp = (halfword_at(current_pc_) & 0xff87) == 0x4685;
    if (follows_move_to_sp) write(UC_ARM_REG_SP, read(UC_ARM_REG_SP) & ~3U);
    while (run_.ending.empty() && next_.it_state != 0 && next_.pc != pc) pass_step();
    next_.pc = current_pc_ = pc;
    pass_step();
  }

  /// A skipped instruction changes no register, so its snapshot can be taken late.
  void pass_step() {
    if (!run_.ending.empty()) return;
    if (next_.step >= max_steps_) return end("hang");
    if (wanted_.contains(next_.step)) take_snapshot();
    const uint16_t first = halfword_at(next_.pc);
    const bool is_barred = opens_block(first) || (first & 0xf500) == 0xb100 || (first & 0xf000) == 0xd000;
    if (next_.it_state != 0 && is_barred) run_.notes.insert("block");
    next_ = after(next_);
  }

  Position after(const Position& position) const {
    const uint16_t first = halfword_at(position.pc);
    const uint8_t state = position.it_state;
    return {position.step + 1, position.pc + (first >= 0xe800 ? 4 : 2),
            static_cast<uint8_t>(opens_block(first) ? first
                                 : (state & 7) == 0 ? 0
                                                    : (state & 0xe0) | (state << 1 & 0x1f))};
  }

  void take_snapshot() {
    Snapshot& snapshot = snapshots_[next_.step] = {next_, {}, variables_, run_.output};
    for (const auto& [name, id] : ids_) snapshot.registers[name] = read(id);
  }

  void note_access(uint64_t address, int size) {
    if (!run_.ending.empty()) return;
    if (address >> 20 == system_control_space >> 20) run_.notes.insert("system");
    if (address % std::min(size, 4) == 0) return;
    const uint16_t first = halfword_at(current_pc_);
    const bool is_single = first < 0xb000 || first >= 0xf800;
    if (core_ == UC_CPU_ARM_CORTEX_M0 || !is_single) run_.notes.insert("misaligned");
  }

  /// Serves the three semihosting calls of the benchmarks' start code, as that code makes them.
  void take_exception() {
    constexpr uint32_t open = 0x01, write_bytes = 0x05, exit = 0x20, application_exit = 0x20026, handle = 1;
    if (!run_.ending.empty()) return end(run_.ending);
    if (read(UC_ARM_REG_PC) != current_pc_ || halfword_at(current_pc_) != 0xbeab) return end("trap");
    const uint32_t call = read(UC_ARM_REG_R0);
    const auto [first, second, third] = load_from<std::array<uint32_t, 3>>(read(UC_ARM_REG_R1));
    std::string bytes(std::min(third, 1U << 16), 0);
    if (call == open && load_from<std::array<char, 4>>(first) == std::to_array(":tt") && second == 4) {
      // Another host's handle is another number, which a repeated call takes for its request.
      if (next_.step > opened_at_ && first_step_ >= opened_at_) run_.notes.insert("call");
      if (!wanted_.empty()) opened_at_ = next_.step;
      write(UC_ARM_REG_R0, handle);
    } else if (call == write_bytes && first == handle &&
               uc_mem_read(engine_, second, bytes.data(), bytes.size()) == UC_ERR_OK) {
      run_.output += bytes;
      write(UC_ARM_REG_R0, 0);
    } else if (call == exit && first == application_exit) {
      run_.status = static_cast<uint8_t>(second);
      end("exit");
    } else {
      run_.notes.insert("call");
      end("trap");
    }
    is_after_call_ = true;
    uc_emu_stop(engine_);
  }

  const std::map<std::string, int> ids_ = register_ids();
  uc_cpu_arm core_;
  uint64_t max_steps_;
  uc_engine* engine_ = nullptr;
  std::vector<uint8_t> code_, constants_, variables_;
  uint32_t variables_address_ = 0;
  std::set<uint64_t> wanted_;
  std::map<uint64_t, Snapshot> snapshots_;
  Run run_;
  Position next_;
  uint64_t first_step_ = 0;
  uint64_t opened_at_ = ~uint64_t{0};  // In the fault-free run.
  uint32_t current_pc_ = 0;
  bool is_after_call_ = false;
};

std::string outcome_of(const Run& run, const Run& fault_free) {
  if (run.ending != "exit") return run.ending;
  return run.output == fault_free.output && run.status == fault_free.status ? "benign" : "sdc";
}

}  // namespace

int main(int count, char** arguments) try {
  const std::map<std::string, uc_cpu_arm> cores = {{"v6-m", UC_CPU_ARM_CORTEX_M0},
                                                   {"v7-m", UC_CPU_ARM_CORTEX_M3},
                                                   {"v7e-m", UC_CPU_ARM_CORTEX_M7},
                                                   {"v8-m.main", UC_CPU_ARM_CORTEX_M33}};
  if (count != 4 || !cores.contains(arguments[2]))
    throw std::runtime_error("usage: unicorn_injector ELF v6-m|v7-m|v7e-m|v8-m.main MAX_STEPS");
  std::vector<Fault> faults;
  std::set<uint64_t> steps;
  for (Fault fault; std::cin >> fault.step >> fault.place >> fault.bit;) {
    faults.push_back(fault);
    steps.insert(fault.step);
  }
  Injector injector(arguments[1], cores.at(arguments[2]), std::stoull(arguments[3]));
  const Run fault_free = injector.run_without_fault(steps);
  if (fault_free.ending != "exit")
    throw std::runtime_error("the fault-free run ends in a " + fault_free.ending);
  std::cout << fault_free.steps << '\n';
  for (const Fault& fault : faults) {
    const Run run = injector.inject(fault);
    std::cout << outcome_of(run, fault_free);
    for (const std::string& note : run.notes) std::cout << ' ' << note;
    std::cout << '\n';
  }
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
