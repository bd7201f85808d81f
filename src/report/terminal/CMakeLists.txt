bec_library(terminal
  SOURCES campaign_summary.cpp endings.cpp finding_tables.cpp pair_listing.cpp plan_listing.cpp progress_bar.cpp single_runs.cpp
          static_listing_data.cpp static_listing_text.cpp submission.cpp table.cpp validation_report.cpp
  USES bec_findings)
set_source_files_properties(finding_tables.cpp PROPERTIES COMPILE_OPTIONS -O1) # JSON is slow to optimise.
