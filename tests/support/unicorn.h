#pragma once

#include <unicorn/unicorn.h>

#include <stdexcept>

#include "machine/target.h"

namespace bec::test {

/// An outside implementation of the ISA, loaded with a target's memory, whose regions must be whole pages.
class Unicorn {
 public:
  explicit Unicorn(const machine::Target& target) : storage_(target.map.storage_size()) {
    check(uc_open(UC_ARCH_RISCV, target.width == 64 ? UC_MODE_RISCV64 : UC_MODE_RISCV32, &engine_));
    machine::Memory memory(target.map.storage_size());
    memory.restore(target.start.memory);
    std::copy_n(memory.data(), target.map.storage_size(), storage_.data());
    for (const machine::Region& region : target.map.regions()) {
      const unsigned permissions = (region.readable ? UC_PROT_READ : 0) |
                                   (region.writable ? UC_PROT_WRITE : 0) |
                                   (region.executable ? UC_PROT_EXEC : 0);
      check(uc_mem_map_ptr(engine_, region.address, region.size, permissions, &storage_[region.offset]));
      if (region.writable) variables_ = {&storage_[region.offset], region.size};
    }
  }
  ~Unicorn() { uc_close(engine_); }
  Unicorn(const Unicorn&) = delete;

  static void check(uc_err error) {
    if (error != UC_ERR_OK) throw std::runtime_error(uc_strerror(error));
  }

  uc_engine* engine() const { return engine_; }
  uint8_t* storage() { return storage_.data(); }
  /// The last writable region.
  std::span<uint8_t> variables() const { return variables_; }
  uint64_t reg(unsigned number) const { return read(UC_RISCV_REG_X0 + static_cast<int>(number)); }
  uint64_t pc() const { return read(UC_RISCV_REG_PC); }
  void set_reg(unsigned number, uint64_t value) {
    check(uc_reg_write(engine_, UC_RISCV_REG_X0 + static_cast<int>(number), &value));
  }

 private:
  uint64_t read(int id) const {
    uint64_t value = 0;
    check(uc_reg_read(engine_, id, &value));
    return value;
  }

  machine::ZeroedArray<uint8_t> storage_;
  std::span<uint8_t> variables_;
  uc_engine* engine_ = nullptr;
};

}  // namespace bec::test
