bec_library(report
  SOURCES campaign_summary.cpp endings.cpp json.cpp plan_listing.cpp progress_bar.cpp single_runs.cpp table.cpp
          validation_report.cpp
          static_listing_data.cpp static_listing_text.cpp static_view.cpp
  USES bec_campaign bec_census bec_debug_info)
add_subdirectory(page)
target_sources(bec_report PRIVATE submission.cpp)
