bec_library(analysis
  SOURCES analysis.cpp bit_liveness.cpp call_closure.cpp demand_rules.cpp flag_conditions.cpp flip_rules.cpp
          flow_graph.cpp frames.cpp link_memo.cpp link_rules.cpp notation.cpp reduction.cpp steps.cpp
          transfer.cpp values.cpp widening.cpp
  USES bec_bits bec_ir absl::function_ref absl::inlined_vector absl::node_hash_map)

# Apart from the rest, so that the compiler plugin needs no threads.
bec_library(census SOURCES census.cpp USES bec_analysis TBB::tbb)
