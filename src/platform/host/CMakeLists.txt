target_sources(bec_platform PRIVATE call_names.cpp command_line.cpp descriptors.cpp file_calls.cpp file_store.cpp
  file_system.cpp files.cpp fitting.cpp linux_calls.cpp memory_calls.cpp path_calls.cpp process_calls.cpp remarks.cpp
  semihosting.cpp signal_calls.cpp time_calls.cpp)
