bec_library(results
  SOURCES comparison.cpp header.cpp merge.cpp store.cpp summary.cpp writer_lock.cpp
  USES bec_machine bec_support nlohmann_json::nlohmann_json SQLiteCpp)
