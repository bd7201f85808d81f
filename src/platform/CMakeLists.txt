bec_library(platform
  SOURCES guest.cpp layout.cpp options.cpp places.cpp system.cpp
  USES bec_binary bec_machine absl::strings)
