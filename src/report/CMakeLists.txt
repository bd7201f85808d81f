bec_library(report SOURCES json.cpp replay_command.cpp sources.cpp static_view.cpp
  USES bec_campaign bec_census bec_debug_info absl::strings)
foreach(job findings page terminal)
  add_subdirectory(${job})
endforeach()
