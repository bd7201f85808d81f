bec_library(text SOURCES text_form.cpp text_machine.cpp text_tokens.cpp USES bec_ir)
