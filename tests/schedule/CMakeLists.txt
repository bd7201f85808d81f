bec_test(schedule
  SOURCES rematerialise_test.cpp scheduler_test.cpp search_test.cpp strategy_test.cpp
  USES bec_schedule bec_text)
