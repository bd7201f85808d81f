target_sources(bec_platform PRIVATE
  condition.cpp config_writer.cpp delays.cpp draft.cpp init.cpp main_loop.cpp missing_parts.cpp register_model.cpp
  results.cpp search.cpp trial.cpp value_tracker.cpp)
