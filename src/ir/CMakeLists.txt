bec_library(ir SOURCES form_blocks.cpp loop_order.cpp program.cpp register_layout.cpp
  USES absl::flat_hash_map absl::inlined_vector absl::strings)
