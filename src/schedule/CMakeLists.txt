bec_library(schedule
  SOURCES beam.cpp chains.cpp dependences.cpp flow.cpp list_scheduling.cpp region.cpp rematerialise.cpp scheduler.cpp
          search.cpp spills.cpp strategy.cpp
  USES bec_analysis)
