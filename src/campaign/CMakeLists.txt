bec_library(campaign
  SOURCES campaign.cpp fault_free_record.cpp fault_space.cpp listing.cpp memory_fates.cpp moment.cpp plan.cpp replay.cpp runner.cpp segment.cpp
          static_facts.cpp static_planner.cpp study.cpp trace_planner.cpp validate.cpp
  USES bec_platform bec_recovery bec_results TBB::tbb)
