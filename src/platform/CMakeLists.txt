bec_library(platform
  SOURCES board.cpp config.cpp devices.cpp fault_free.cpp files.cpp function_call.cpp guest.cpp layout.cpp
          lessons.cpp linux_calls.cpp loader.cpp options.cpp places.cpp semihosting.cpp system.cpp
  USES bec_binary bec_riscv_processor absl::strings)
# Debian's shared toml++ would be loaded on every start, so only its headers are used.
target_include_directories(bec_platform SYSTEM PRIVATE ${TOML_INCLUDE_DIR})
set_source_files_properties(config.cpp PROPERTIES COMPILE_OPTIONS -O1)
