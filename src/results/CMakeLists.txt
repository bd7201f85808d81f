bec_library(results
  SOURCES comparison.cpp header.cpp merge.cpp store.cpp summary.cpp writer_lock.cpp
  USES bec_binary nlohmann_json::nlohmann_json SQLiteCpp)
