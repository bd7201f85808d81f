target_sources(bec_platform PRIVATE board.cpp control_registers.cpp interrupts.cpp layout.cpp places.cpp substitutions.cpp
  vector_table.cpp)
