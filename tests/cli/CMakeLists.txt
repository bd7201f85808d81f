bec_tool_test(commands)
bec_tool_test(horizon_option)
bec_tool_test(nothing_lost)
bec_tool_test(traps)
