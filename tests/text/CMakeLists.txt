bec_test(text SOURCES text_form_test.cpp USES bec_text)
