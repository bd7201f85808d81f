bec_library(analysis
  SOURCES analysis.cpp bit_liveness.cpp census.cpp demand_rules.cpp flip_rules.cpp flow_graph.cpp frames.cpp link_rules.cpp
          transfer.cpp values.cpp widening.cpp
  USES bec_bits bec_ir absl::function_ref absl::inlined_vector)
