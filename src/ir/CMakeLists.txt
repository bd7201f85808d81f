bec_library(ir SOURCES form_blocks.cpp loop_order.cpp program.cpp text_form.cpp text_machine.cpp text_tokens.cpp
  USES absl::flat_hash_map absl::strings)
