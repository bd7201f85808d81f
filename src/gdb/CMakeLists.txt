bec_library(gdb
  SOURCES confirmation.cpp fault_choice.cpp journal.cpp packets.cpp remote_runs.cpp remote_target.cpp stub.cpp
  USES bec_campaign absl::strings)
