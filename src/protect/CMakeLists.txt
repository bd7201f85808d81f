bec_library(protect SOURCES anchors.cpp check_sites.cpp matching.cpp plan.cpp USES bec_text bec_support)
