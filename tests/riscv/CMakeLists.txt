bec_test(riscv SOURCES floats_test.cpp USES bec_riscv_processor)
bec_tool_test(sequences)
