add_library(bec_options INTERFACE)
target_include_directories(bec_options INTERFACE ${PROJECT_SOURCE_DIR}/src)
target_compile_options(bec_options INTERFACE -Wall -Wextra -Wshadow -Werror -Wno-missing-field-initializers)
# libstdc++ 12 calls its own deprecated functions, as in std::stable_sort, and clang 22 blames the caller.
target_compile_options(bec_options INTERFACE -Wno-deprecated-declarations)
target_link_libraries(bec_options INTERFACE fmt::fmt)

include(${CMAKE_CURRENT_LIST_DIR}/PrecompiledHeaders.cmake)
set(BEC_HEADERS support) # The set of a library that names none.

# bec_library(NAME SOURCES file... [USES target...] [HEADERS set]) defines the static library bec_NAME.
function(bec_library name)
  cmake_parse_arguments(ARG "" "HEADERS" "SOURCES;USES" HEADERS ${BEC_HEADERS} ${ARGN})
  add_library(bec_${name} STATIC ${ARG_SOURCES})
  target_link_libraries(bec_${name} PUBLIC bec_options ${ARG_USES})
  bec_use_headers(bec_${name} ${ARG_HEADERS})
endfunction()

# bec_test(NAME SOURCES file... [USES target...]) defines the GoogleTest program NAME_test.
function(bec_test name)
  cmake_parse_arguments(ARG "" "" "SOURCES;USES" ${ARGN})
  add_executable(${name}_test ${ARG_SOURCES})
  target_include_directories(${name}_test PRIVATE ${PROJECT_SOURCE_DIR}/tests)
  target_compile_options(${name}_test PRIVATE -O1) # GoogleTest's macros are slow to optimise.
  target_link_libraries(${name}_test PRIVATE bec_options ${ARG_USES} GTest::gtest_main)
  set_target_properties(${name}_test PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
  add_test(NAME ${name} COMMAND ${name}_test)
endfunction()

# bec_tool_test(NAME) runs NAME_test.py, which finds the tool in $BEC and may import from benchmarks/tools
# and tests/support.
function(bec_tool_test name)
  add_test(NAME ${name} COMMAND /usr/bin/python3 -B ${CMAKE_CURRENT_SOURCE_DIR}/${name}_test.py)
  set_tests_properties(${name} PROPERTIES
    ENVIRONMENT "BEC=$<TARGET_FILE:bec>;PYTHONPATH=${PROJECT_SOURCE_DIR}/benchmarks/tools:${PROJECT_SOURCE_DIR}/tests/support")
endfunction()
