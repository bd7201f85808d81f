bec_library(cluster SOURCES slurm.cpp USES bec_results)
