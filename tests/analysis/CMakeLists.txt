bec_test(analysis
  SOURCES injection.cpp link_memo_test.cpp paper_examples_test.cpp precision_test.cpp random_program.cpp
          random_programs_test.cpp traps_test.cpp
  USES bec_census bec_text)
bec_test(rules_brute_force SOURCES brute_force_test.cpp USES bec_analysis bec_text)
