# A shared library that hides all but its interface, so that users need neither LLVM nor our other
# dependencies to build against it, and may link another LLVM of their own.
add_library(bec_api SHARED static_analysis.cpp)
target_include_directories(bec_api INTERFACE $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}>)
target_compile_features(bec_api INTERFACE cxx_std_17)
target_link_libraries(bec_api PRIVATE bec_census bec_recovery bec_text)
target_link_options(bec_api PRIVATE LINKER:--gc-sections,--exclude-libs,ALL,--as-needed)
if(NOT BEC_SANITIZE) # The sanitizers' functions come from the program that loads it.
  target_link_options(bec_api PRIVATE LINKER:--no-undefined)
endif()
set_target_properties(bec_api PROPERTIES
  OUTPUT_NAME bec EXPORT_NAME analysis VISIBILITY_INLINES_HIDDEN ON
  VERSION ${PROJECT_VERSION} SOVERSION 0.1) # Programs that were linked with the first release ask for it by this name.
add_dependencies(product bec_api)
