bec_library(harden
  SOURCES anchoring.cpp barriers.cpp choice.cpp costs.cpp listing.cpp naming.cpp ordinary_stores.cpp
          profile.cpp sums.cpp
  USES bec_campaign bec_debug_info bec_protect)
