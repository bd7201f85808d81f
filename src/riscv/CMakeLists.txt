bec_library(riscv SOURCES isa.cpp lower.cpp USES bec_ir)
bec_library(riscv_decoder SOURCES decoder.cpp USES bec_riscv llvm_headers LLVMRISCVDisassembler)
