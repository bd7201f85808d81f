target_sources(bec_platform PRIVATE board_inference.cpp endless_loop.cpp illegal_instruction.cpp scout.cpp unused_options.cpp)
