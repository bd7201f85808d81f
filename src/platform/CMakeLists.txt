bec_library(platform SOURCES endings.cpp guest.cpp horizon.cpp system.cpp USES bec_binary absl::strings)
foreach(job board configuration devices host inference init loading verdict)
  add_subdirectory(${job})
endforeach()
# Debian's shared toml++ would be loaded on every start, so only its headers are used.
target_include_directories(bec_platform SYSTEM PRIVATE ${TOML_INCLUDE_DIR})
bec_source_option(-O1 configuration/config.cpp)
