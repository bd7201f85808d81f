# For the plugin alone, so LLVM's symbols are left to the program that loads it.
bec_library(arm_compiler SOURCES lowering.cpp placement.cpp protection.cpp target.cpp
  USES bec_arm llvm_headers HEADERS compiler)
