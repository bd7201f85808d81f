# The meanings of instructions, which the compiler's plugin needs too.
bec_library(riscv SOURCES isa.cpp lower.cpp sequences.cpp services.cpp USES bec_ir)
bec_library(riscv_processor
  SOURCES clint.cpp control_registers.cpp float_description.cpp float_unit.cpp pmp.cpp processor.cpp reservations.cpp traps.cpp
  USES bec_riscv bec_machine bec_ieee)
bec_library(riscv_family
  SOURCES architecture.cpp control_register_names.cpp debug_view.cpp decoder.cpp elf_isa.cpp family.cpp inspection.cpp isa_string.cpp
  USES bec_riscv_processor llvm_headers LLVMRISCVDisassembler)
add_subdirectory(compiler)
