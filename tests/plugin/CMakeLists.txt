set(plugin $<TARGET_FILE:bec_plugin>)
add_test(NAME plugin_lit
  COMMAND lit-22 --verbose --succinct --workers 1 --param plugin=${plugin} --param tools=${LLVM_TOOLS_BINARY_DIR}
          --param bec=$<TARGET_FILE:bec> --param scratch=${CMAKE_CURRENT_BINARY_DIR} ${CMAKE_CURRENT_SOURCE_DIR})
add_test(NAME plugin_csmith
  COMMAND ${PROJECT_SOURCE_DIR}/benchmarks/tools/csmith_check.py --plugin ${plugin} --debug-info
          --first-seed 3 --programs 6) # Three levels on each width.
add_test(NAME plugin_csmith_protected
  COMMAND ${PROJECT_SOURCE_DIR}/benchmarks/tools/csmith_check.py --plugin ${plugin} --protect
          --march rv32im cortex-m4 --first-seed 42 --programs 6)
# This program has a shadow that nothing reads, whose source is spilled.
add_test(NAME plugin_csmith_dead_shadow
  COMMAND ${PROJECT_SOURCE_DIR}/benchmarks/tools/csmith_check.py --plugin ${plugin} --protect
          --march cortex-m4 --first-seed 567 --programs 1)
