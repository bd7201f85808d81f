bec_tool_test(layers)
