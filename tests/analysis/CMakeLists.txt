bec_test(analysis SOURCES paper_examples_test.cpp USES bec_analysis)
