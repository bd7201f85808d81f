bec_library(schedule
  SOURCES beam.cpp chains.cpp dependences.cpp list_scheduling.cpp region.cpp rematerialise.cpp scheduler.cpp
          search.cpp
  USES bec_analysis)
