target_sources(bec_platform PRIVATE config.cpp options.cpp settings.cpp text_file.cpp)
