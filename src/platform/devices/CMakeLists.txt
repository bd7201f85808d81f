target_sources(bec_platform PRIVATE devices.cpp)
