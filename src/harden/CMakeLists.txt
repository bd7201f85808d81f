bec_library(harden SOURCES choice.cpp costs.cpp listing.cpp naming.cpp profile.cpp
  USES bec_campaign bec_debug_info bec_protect)
