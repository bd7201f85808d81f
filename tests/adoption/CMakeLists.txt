bec_tool_test(install)
bec_tool_test(manual)
bec_tool_test(tutorial)

# Built here too, so that the linter knows how.
add_executable(masked_bits ${PROJECT_SOURCE_DIR}/examples/library/masked_bits.cpp)
target_link_libraries(masked_bits PRIVATE bec_api)
set_target_properties(masked_bits PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)

set(runtime ${PROJECT_SOURCE_DIR}/benchmarks/runtime)
set(conditions ${PROJECT_SOURCE_DIR}/tests/arm/programs/conditions.S)
add_custom_command(OUTPUT conditions.elf DEPENDS ${conditions} ${runtime}/cortex_m.S ${runtime}/cortex_m.ld
  COMMAND clang-22 --target=arm-none-eabi -mcpu=cortex-m3 -nostdlib -fuse-ld=lld -T ${runtime}/cortex_m.ld
          ${runtime}/cortex_m.S ${conditions} -o conditions.elf)
set_source_files_properties(api_test.cpp PROPERTIES
  OBJECT_DEPENDS ${CMAKE_CURRENT_BINARY_DIR}/conditions.elf
  COMPILE_DEFINITIONS CONDITIONS="${CMAKE_CURRENT_BINARY_DIR}/conditions.elf")
bec_test(api SOURCES api_test.cpp USES bec_api)
