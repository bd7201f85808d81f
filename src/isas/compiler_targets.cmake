bec_library(compiler_targets SOURCES ${CMAKE_CURRENT_LIST_DIR}/compiler_targets.cpp USES bec_riscv_compiler)
