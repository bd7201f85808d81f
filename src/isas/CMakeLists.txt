bec_library(isas SOURCES families.cpp protection_support.cpp USES bec_riscv_family bec_arm_family)
bec_library(compiler_targets SOURCES compiler_targets.cpp protection_targets.cpp
  USES bec_riscv_compiler bec_arm_compiler HEADERS compiler)
