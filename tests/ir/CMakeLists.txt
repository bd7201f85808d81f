bec_test(ir SOURCES text_form_test.cpp USES bec_ir)
