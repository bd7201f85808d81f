bec_library(terminal
  SOURCES campaign_report.cpp campaign_summary.cpp confirmation_report.cpp endings.cpp finding_tables.cpp
          flow_columns.cpp hardening.cpp joint_listing.cpp pair_listing.cpp plan_listing.cpp progress_bar.cpp
          rate_tables.cpp side_by_side.cpp single_runs.cpp static_listing_data.cpp static_listing_text.cpp
          submission.cpp table.cpp validation_report.cpp what_to_fix.cpp
  USES bec_findings bec_gdb bec_harden)
# JSON is slow to optimise.
bec_source_option(-O1 campaign_report.cpp finding_tables.cpp flow_columns.cpp hardening.cpp joint_listing.cpp
  rate_tables.cpp)
