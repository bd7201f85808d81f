bec_library(support SOURCES host_file.cpp text.cpp version.cpp)
target_compile_definitions(bec_support PRIVATE BEC_VERSION="${PROJECT_VERSION}")
