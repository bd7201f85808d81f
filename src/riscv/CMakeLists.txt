bec_library(riscv SOURCES isa.cpp lower.cpp sequences.cpp services.cpp USES bec_ir)
bec_library(riscv_decoder SOURCES decoder.cpp elf_isa.cpp isa_string.cpp USES bec_riscv llvm_headers LLVMRISCVDisassembler)
bec_library(riscv_processor
  SOURCES control_registers.cpp float_unit.cpp floats.cpp inspection.cpp reservations.cpp traps.cpp
  USES bec_riscv bec_machine llvm_headers LLVMSupport)
target_sources(bec_riscv_decoder PRIVATE control_register_names.cpp)
target_sources(bec_riscv_processor PRIVATE substitutes.cpp usual_board.cpp devices/clint.cpp devices/htif.cpp devices/plic.cpp)
# Error-free transformations need each operation rounded as it is written.
set_source_files_properties(floats.cpp PROPERTIES COMPILE_OPTIONS -ffp-contract=off)
add_subdirectory(compiler)
