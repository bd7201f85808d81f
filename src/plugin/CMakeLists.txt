# LLVM's symbols must come from the program that loads the plugin. So it links no library that needs LLVM's,
# which would bring a second copy of LLVM's options.
add_library(bec_plugin MODULE
  annotation.cpp call_steps.cpp constants.cpp counters.cpp flags.cpp forecast.cpp frequencies.cpp gathering.cpp groups.cpp
  loop_updates.cpp lowering.cpp moves.cpp numbering.cpp phis.cpp placement.cpp plugin.cpp reordering.cpp stack_addresses.cpp stage.cpp
  trial_compiler.cpp trials.cpp
  protection/duplication.cpp protection/expansion.cpp protection/frame_windows.cpp protection/markers.cpp
  protection/passes.cpp protection/selection.cpp protection/shadow_arguments.cpp protection/steps.cpp
  protection/holdings.cpp protection/quiet_calls.cpp protection/summing.cpp)
target_link_libraries(bec_plugin PRIVATE bec_schedule bec_protect bec_compiler_targets llvm_headers)
target_link_options(bec_plugin PRIVATE -Wl,--gc-sections -Wl,--exclude-libs,ALL -Wl,--as-needed)
set_target_properties(bec_plugin PROPERTIES PREFIX "" OUTPUT_NAME bec-plugin)
bec_use_headers(bec_plugin compiler)
add_dependencies(product bec_plugin)
