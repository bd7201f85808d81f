target_sources(bec_platform PRIVATE description.cpp devices.cpp registers.cpp samples.cpp sinks.cpp uart.cpp)
