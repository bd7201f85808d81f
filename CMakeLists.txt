cmake_minimum_required(VERSION 3.25)
project(bec VERSION 0.1.0 LANGUAGES C CXX)

option(BEC_BUILD_TESTS "Build the tests and the benchmark tools" ON)
option(BEC_SANITIZE "Build with the address and undefined-behaviour sanitizers, and link the fuzzers" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON) # The plugin links the same libraries as the tool.
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)

if(BEC_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize=vptr -fno-sanitize-recover=all)
  add_link_options(-fsanitize=address,undefined)
endif()

include(cmake/Dependencies.cmake)
include(cmake/Targets.cmake)

# What users install, without the tests.
add_custom_target(product)
add_subdirectory(src)
include(cmake/Install.cmake)

if(BEC_BUILD_TESTS)
  enable_testing()
  add_subdirectory(benchmarks/tools)
  add_subdirectory(tests)
endif()
