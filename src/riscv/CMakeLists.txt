# The meanings of instructions, which the compiler's plugin needs too.
bec_library(riscv SOURCES isa.cpp lower.cpp sequences.cpp services.cpp USES bec_ir)
bec_library(riscv_processor
  SOURCES clint.cpp control_registers.cpp float_description.cpp float_unit.cpp floats.cpp processor.cpp reservations.cpp traps.cpp
  USES bec_riscv bec_machine llvm_headers LLVMSupport)
bec_library(riscv_family
  SOURCES architecture.cpp control_register_names.cpp decoder.cpp elf_isa.cpp family.cpp inspection.cpp isa_string.cpp
  USES bec_riscv_processor LLVMRISCVDisassembler)
# Error-free transformations need each operation rounded as it is written.
set_source_files_properties(floats.cpp PROPERTIES COMPILE_OPTIONS -ffp-contract=off)
add_subdirectory(compiler)
