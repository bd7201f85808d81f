target_sources(bec_platform PRIVATE board_inference.cpp endless_loop.cpp illegal_instruction.cpp unused_options.cpp)
