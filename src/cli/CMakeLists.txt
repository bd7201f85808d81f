add_executable(bec analyze_command.cpp command_line.cpp commands.cpp confirm_command.cpp harden_command.cpp heap.cpp
               init_command.cpp installation.cpp main.cpp manual.cpp report_command.cpp results_summary.cpp
               slurm_command.cpp)
target_link_libraries(bec PRIVATE bec_cluster bec_gdb bec_page bec_terminal bec_text CLI11::CLI11)
target_link_options(bec PRIVATE LINKER:--as-needed) # LLVM's components name libraries that ours never call.

# Loading Abseil's many small shared libraries shows in a short campaign's time. Archives leave them unneeded.
foreach(part city hash low_level_hash raw_hash_set raw_logging_internal strings strings_internal throw_delegate int128)
  find_library(ABSL_ARCHIVE_${part} libabsl_${part}.a)
  if(ABSL_ARCHIVE_${part})
    target_link_options(bec PRIVATE "LINKER:--whole-archive,${ABSL_ARCHIVE_${part}},--no-whole-archive")
  endif()
endforeach()

target_compile_options(bec PRIVATE -fPIC) # As the precompiled headers are.
bec_use_headers(bec report)
bec_source_option(-O1 command_line.cpp)
add_dependencies(product bec)
