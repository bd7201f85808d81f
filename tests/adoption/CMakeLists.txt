bec_tool_test(install)
bec_tool_test(manual)
bec_tool_test(tutorial)

# Built here too, so that the linter knows how.
add_executable(masked_bits ${PROJECT_SOURCE_DIR}/examples/library/masked_bits.cpp)
target_link_libraries(masked_bits PRIVATE bec_api)
set_target_properties(masked_bits PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)

bec_test(api SOURCES api_test.cpp USES bec_api)
