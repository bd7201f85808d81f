bec_library(campaign
  SOURCES campaign.cpp fault_free_record.cpp fault_space.cpp listing.cpp moment.cpp plan.cpp replay.cpp runner.cpp
          segment.cpp segment_campaign.cpp setup.cpp validate.cpp work_forecast.cpp
          models/register_flips.cpp
          pruning/memory_outcomes.cpp pruning/register_sites.cpp pruning/static_facts.cpp pruning/static_planner.cpp
          pruning/trace_planner.cpp
  USES bec_platform bec_recovery bec_results TBB::tbb)
