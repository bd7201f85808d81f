# The proofs run the rules' bitcode, which only clang can make.
if(NOT CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
  return()
endif()

find_library(CADICAL_LIBRARY cadical REQUIRED)

bec_library(symbolic
  SOURCES symbolic/arithmetic.cpp symbolic/bitcode_reader.cpp symbolic/circuit.cpp symbolic/code.cpp
          symbolic/executor.cpp symbolic/memory.cpp symbolic/paths.cpp symbolic/pointers.cpp symbolic/solver.cpp
  USES absl::flat_hash_map absl::flat_hash_set llvm_headers LLVM ${CADICAL_LIBRARY})
target_include_directories(bec_symbolic PUBLIC ${PROJECT_SOURCE_DIR}/tests)

# bec_bitcode(NAME file...) links the files' bitcode into NAME.bc. Without optimisation, every call and every
# undefined operation of the source is still there.
function(bec_bitcode name)
  add_library(${name}_bitcode OBJECT ${ARGN})
  target_include_directories(${name}_bitcode PRIVATE ${PROJECT_SOURCE_DIR}/tests)
  target_link_libraries(${name}_bitcode PRIVATE bec_options)
  target_compile_definitions(${name}_bitcode PRIVATE _GLIBCXX_ASSERTIONS)
  target_compile_options(${name}_bitcode PRIVATE
    -emit-llvm -O0 -gline-tables-only -fno-exceptions -fno-sanitize=all -fno-stack-protector)
  add_custom_command(OUTPUT ${name}.bc
    COMMAND ${LLVM_TOOLS_BINARY_DIR}/llvm-link $<TARGET_OBJECTS:${name}_bitcode> -o ${name}.bc
    DEPENDS ${name}_bitcode $<TARGET_OBJECTS:${name}_bitcode>
    COMMAND_EXPAND_LISTS)
endfunction()

bec_bitcode(subjects symbolic/subjects.cpp)
bec_test(symbolic SOURCES subjects.bc symbolic/executor_test.cpp USES bec_symbolic)
target_compile_definitions(symbolic_test PRIVATE BEC_SUBJECTS_BITCODE="${CMAKE_CURRENT_BINARY_DIR}/subjects.bc")

# The claims include transfer.cpp and link_rules.cpp, and use private members.
set(claims claims/fault_claims.cpp claims/instructions.cpp claims/lemmas.cpp claims/link_claims.cpp
           claims/products.cpp claims/set_claims.cpp claims/sets.cpp claims/value_claims.cpp)
set_source_files_properties(${claims} PROPERTIES COMPILE_OPTIONS -fno-access-control)
set(rules analysis/demand_rules.cpp analysis/flip_rules.cpp analysis/reduction.cpp analysis/widening.cpp
          bits/known_bits.cpp bits/value.cpp)
list(TRANSFORM rules PREPEND ${PROJECT_SOURCE_DIR}/src/)
bec_bitcode(rules ${claims} ${rules})
set_target_properties(rules_bitcode PROPERTIES EXPORT_COMPILE_COMMANDS OFF) # The linter sees them once.

bec_test(rules_proof
  SOURCES rules.bc ${claims} plan.cpp planted_test.cpp proofs_test.cpp prover.cpp samples_test.cpp sampling.cpp
  USES bec_analysis bec_symbolic bec_text)
set_source_files_properties(prover.cpp PROPERTIES
  COMPILE_DEFINITIONS BEC_RULES_BITCODE="${CMAKE_CURRENT_BINARY_DIR}/rules.bc")
set_source_files_properties(planted_test.cpp PROPERTIES COMPILE_DEFINITIONS BEC_SOURCES="${PROJECT_SOURCE_DIR}/src")
