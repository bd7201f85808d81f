bec_library(binary SOURCES elf_reader.cpp executable.cpp USES bec_riscv_decoder LLVMObject)
