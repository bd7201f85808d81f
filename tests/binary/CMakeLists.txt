bec_tool_test(recovery)
