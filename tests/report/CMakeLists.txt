bec_tool_test(analyze)
