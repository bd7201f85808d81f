bec_library(results
  SOURCES batch.cpp comparison.cpp database_image.cpp header.cpp memory_counts.cpp merge.cpp model_description.cpp
          pair_tables.cpp parts.cpp running_counts.cpp spans.cpp store.cpp store_queries.cpp summary.cpp writer_lock.cpp
  USES bec_binary nlohmann_json::nlohmann_json SQLiteCpp)
