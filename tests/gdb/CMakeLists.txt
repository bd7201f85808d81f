bec_tool_test(confirm)
bec_tool_test(stub)
