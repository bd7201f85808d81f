bec_library(machine
  SOURCES engine.cpp execute.cpp fault_free_run.cpp fetch.cpp hart.cpp injection.cpp interpreter.cpp memory.cpp
          memory_map.cpp rights.cpp simd_targets.cpp
          checkpoints/checkpoints.cpp checkpoints/future_uses.cpp checkpoints/loop_nest.cpp
          runs/early_end.cpp runs/equal_runs.cpp runs/forking_run.cpp runs/linear_form.cpp runs/runaway_loop.cpp
          runs/stage.cpp runs/staged_engine.cpp runs/waiting_runs.cpp
          scalar/access_groups.cpp scalar/dead_operations.cpp scalar/fast_run.cpp scalar/step_interpreter.cpp
          scalar/stuck_shape.cpp
          translation/lowering.cpp translation/translation.cpp
  USES bec_analysis absl::btree absl::flat_hash_map absl::flat_hash_set absl::node_hash_map)

if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64)$")
  target_sources(bec_machine PRIVATE
    x86/executable_code.cpp x86/scalar_accesses.cpp x86/scalar_arithmetic.cpp x86/scalar_compiler.cpp
    x86/scalar_flags.cpp x86/scalar_floats.cpp x86/scalar_registers.cpp
    x86/rows.cpp x86/vector_access_routines.cpp x86/vector_accesses.cpp x86/vector_assembler.cpp
    x86/vector_compiler.cpp x86/vector_registers.cpp
    vector/batch.cpp vector/block_versions.cpp vector/lane_layout.cpp vector/lane_state.cpp vector/predicated_region.cpp
    vector/vector_block.cpp vector/vector_blocks.cpp vector/vector_graph.cpp vector/vector_tier.cpp)
  target_link_libraries(bec_machine PRIVATE asmjit::asmjit)
  if(BEC_SANITIZE) # This check reads the bytes before a function, and generated code starts its mapping.
    bec_source_option(-fno-sanitize=function x86/scalar_compiler.cpp x86/vector_compiler.cpp)
  endif()
else()
  target_sources(bec_machine PRIVATE no_generated_code.cpp)
endif()
