bec_tool_test(analyze)
bec_tool_test(tables)
bec_tool_test(page)
