target_sources(bec_platform PRIVATE files.cpp fitting.cpp linux_calls.cpp semihosting.cpp)
