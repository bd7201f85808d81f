bec_library(results
  SOURCES batch.cpp comparison.cpp database_image.cpp header.cpp merge.cpp running_counts.cpp store.cpp summary.cpp
          writer_lock.cpp
  USES bec_binary nlohmann_json::nlohmann_json SQLiteCpp)
