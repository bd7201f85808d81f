target_sources(bec_platform PRIVATE
  decisions.cpp failure.cpp handler_tracker.cpp loop_exits.cpp repetition.cpp run_sample.cpp taint.cpp warnings.cpp)
