bec_tool_test(slurm)
