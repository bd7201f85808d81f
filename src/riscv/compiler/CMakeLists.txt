# For the plugin alone, so LLVM's symbols are left to the program that loads it.
bec_library(riscv_compiler SOURCES lowering.cpp placement.cpp protection.cpp target.cpp
  USES bec_riscv llvm_headers HEADERS compiler)
