target_sources(bec_platform PRIVATE description.cpp devices.cpp htif.cpp plic.cpp registers.cpp samples.cpp sinks.cpp uart.cpp)
