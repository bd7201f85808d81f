# From the bottom up: a folder includes only from those before it, which scripts/check-layers checks.
set(layers support bits ir text analysis schedule protect machine arch ieee riscv arm isas binary platform results
           campaign harden cluster gdb report plugin api cli)
foreach(folder IN LISTS layers)
  if(TARGET bec_${folder}_headers)
    set(BEC_HEADERS ${folder})
  endif()
  if(EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/${folder}/CMakeLists.txt) # A folder of interfaces has nothing to build.
    add_subdirectory(${folder})
  endif()
endforeach()
