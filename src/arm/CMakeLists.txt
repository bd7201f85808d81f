# The meanings of instructions, which the compiler's plugin needs too.
bec_library(arm
  SOURCES isa.cpp
          lowering/accesses.cpp lowering/arithmetic.cpp lowering/bit_fields.cpp lowering/branches.cpp
          lowering/floats.cpp lowering/lowering.cpp lowering/products.cpp lowering/saturating_and_parallel.cpp
          lowering/step_builder.cpp lowering/system.cpp
  USES bec_ir absl::strings)

bec_library(arm_floats SOURCES floats/description.cpp floats/execution.cpp floats/status.cpp USES bec_arm bec_machine bec_ieee)

bec_library(arm_family
  SOURCES architecture.cpp debug_view.cpp decoder.cpp elf_isa.cpp family.cpp isa_name.cpp
          system/control_space.cpp system/exceptions.cpp system/faults.cpp system/float_context.cpp
          system/frames.cpp system/inspection.cpp system/nvic.cpp system/own_devices.cpp system/priorities.cpp
          system/processor.cpp system/protection.cpp system/special_registers.cpp system/stacks.cpp system/sys_tick.cpp
          system/trace_units.cpp
  USES bec_arm bec_arm_floats bec_machine llvm_headers LLVMARMDisassembler)
add_subdirectory(compiler)
