bec_tool_test(bad_input)
bec_tool_test(csmith)
bec_tool_test(environments)
bec_tool_test(instructions)
