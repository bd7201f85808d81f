target_sources(bec_platform PRIVATE files.cpp linux_calls.cpp semihosting.cpp)
