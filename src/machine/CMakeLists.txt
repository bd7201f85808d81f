bec_library(machine
  SOURCES engine.cpp execute.cpp fault_free_run.cpp fetch.cpp hart.cpp interpreter.cpp memory.cpp memory_map.cpp
          lanes/code.cpp lanes/kernels.cpp lanes/vector_engine.cpp
  USES bec_ir absl::flat_hash_map absl::flat_hash_set absl::node_hash_map hwy::hwy)
