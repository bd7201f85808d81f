bec_tool_test(sequences)
