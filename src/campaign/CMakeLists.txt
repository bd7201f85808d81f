bec_library(campaign
  SOURCES campaign.cpp fault_free_record.cpp fault_model.cpp fault_space.cpp growth.cpp listing.cpp moment.cpp plan.cpp
          replay.cpp runner.cpp segment.cpp segment_campaign.cpp setup.cpp step_accesses.cpp strike.cpp validate.cpp
          work_forecast.cpp
          models/encoding_faults.cpp models/memory_faults.cpp models/models.cpp models/pc_faults.cpp
          models/register_faults.cpp models/skips.cpp
          pairs/alone.cpp pairs/pair_campaign.cpp pairs/pair_checks.cpp pairs/pair_plan.cpp pairs/pair_results.cpp
          pairs/pair_sample.cpp pairs/pair_segments.cpp pairs/second_sites.cpp
          pruning/carried_bits.cpp pruning/departures.cpp pruning/leftovers.cpp
          pruning/memory_outcomes.cpp pruning/memory_planner.cpp pruning/register_sites.cpp pruning/static_facts.cpp
          pruning/static_planner.cpp pruning/trace_planner.cpp pruning/use_planner.cpp pruning/use_sites.cpp
  USES bec_platform bec_recovery bec_results TBB::tbb)
