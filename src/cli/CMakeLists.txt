add_executable(bec analyze_command.cpp command_line.cpp commands.cpp confirm_command.cpp harden_command.cpp heap.cpp
               init_command.cpp installation.cpp main.cpp manual.cpp report_command.cpp results_summary.cpp
               slurm_command.cpp)
target_link_libraries(bec PRIVATE bec_cluster bec_gdb bec_page bec_terminal bec_text CLI11::CLI11)
target_link_options(bec PRIVATE LINKER:--as-needed) # LLVM's components name libraries that ours never call.
set_source_files_properties(command_line.cpp PROPERTIES COMPILE_OPTIONS -O1)
add_dependencies(product bec)
