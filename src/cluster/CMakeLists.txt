bec_library(cluster SOURCES slurm.cpp slurm_commands.cpp USES bec_results)
