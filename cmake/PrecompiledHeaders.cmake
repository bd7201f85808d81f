# Reading headers would be most of a first build, so the usual ones are compiled once. Only clang lets
# targets with other macros share them. The sanitizers' build goes without, and so shows a missing include.
if(CMAKE_CXX_COMPILER_ID STREQUAL "Clang" AND NOT BEC_SANITIZE)
  set(BEC_PRECOMPILES ON)
endif()

# bec_header_set(NAME header...) defines the target bec_NAME_headers.
function(bec_header_set name)
  set(source ${PROJECT_BINARY_DIR}/${name}_headers.cpp)
  file(CONFIGURE OUTPUT ${source} CONTENT "")
  add_library(bec_${name}_headers OBJECT EXCLUDE_FROM_ALL ${source})
  target_link_libraries(bec_${name}_headers PRIVATE bec_options)
  target_precompile_headers(bec_${name}_headers PRIVATE ${ARGN})
  # The result has the paths of this folder, so ccache must not hand it to another. Without the time in it, ccache
  # still knows the files that use it.
  set_target_properties(bec_${name}_headers PROPERTIES CXX_COMPILER_LAUNCHER "" EXPORT_COMPILE_COMMANDS OFF)
  target_compile_options(bec_${name}_headers PRIVATE "SHELL:-Xclang -fno-pch-timestamp")
endfunction()

# bec_use_headers(TARGET NAME) compiles the target's sources with a set.
function(bec_use_headers target name)
  if(name STREQUAL "compiler")
    set_target_properties(${target} PROPERTIES VISIBILITY_INLINES_HIDDEN ON)
  endif()
  if(BEC_PRECOMPILES)
    target_precompile_headers(${target} REUSE_FROM bec_${name}_headers)
  endif()
endfunction()

# bec_source_option(OPTION file...) gives files an option of their own, which no set was compiled with.
function(bec_source_option option)
  set_source_files_properties(${ARGN} PROPERTIES COMPILE_OPTIONS ${option} SKIP_PRECOMPILE_HEADERS ON)
endfunction()

if(BEC_PRECOMPILES)
  set(headers
    <absl/container/flat_hash_map.h> <absl/container/flat_hash_set.h> <absl/container/inlined_vector.h>
    <absl/functional/function_ref.h> <fmt/format.h>
    <algorithm> <array> <bit> <bitset> <chrono> <cmath> <deque> <filesystem> <fstream> <functional> <map> <memory>
    <mutex> <numeric> <optional> <set> <span> <string> <unordered_map> <vector>)
  bec_header_set(support ${headers})

  bec_header_set(compiler ${headers} <arch/compiler_target.h>
    <llvm/CodeGen/MachineFrameInfo.h> <llvm/CodeGen/MachineFunctionPass.h> <llvm/CodeGen/MachineInstrBuilder.h>
    <llvm/CodeGen/MachineLoopInfo.h> <llvm/CodeGen/MachineRegisterInfo.h> <llvm/CodeGen/TargetInstrInfo.h>
    <llvm/CodeGen/TargetSubtargetInfo.h> <llvm/IR/Module.h>)
  target_link_libraries(bec_compiler_headers PRIVATE llvm_headers)
  set_target_properties(bec_compiler_headers PROPERTIES VISIBILITY_INLINES_HIDDEN ON)

  # Each of these adds what most files include from the layer of its name on.
  list(APPEND headers <machine/fault_free_run.h> <machine/hidden_cell.h> <machine/peripheral.h> <machine/rights.h>)
  bec_header_set(machine ${headers})
  list(APPEND headers <binary/executable.h> <platform/board/board.h> <platform/configuration/options.h>)
  bec_header_set(binary ${headers})
  list(APPEND headers <binary/debug_info.h> <campaign/fault_model.h> <platform/guest.h> <results/store.h>)
  bec_header_set(results ${headers})
  list(APPEND headers <report/findings/findings.h> <report/json.h>)
  bec_header_set(report ${headers})
endif()
