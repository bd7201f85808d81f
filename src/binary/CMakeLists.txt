bec_library(binary SOURCES elf_reader.cpp executable.cpp USES bec_riscv_decoder bec_support LLVMObject)
bec_library(recovery SOURCES code_finder.cpp jump_tables.cpp recover.cpp USES bec_binary bec_analysis)
bec_library(debug_info SOURCES debug_info.cpp USES bec_binary LLVMDebugInfoDWARF)
