bec_library(report
  SOURCES campaign_summary.cpp json.cpp plan_listing.cpp progress_bar.cpp single_runs.cpp table.cpp
          validation_report.cpp
  USES bec_campaign)
