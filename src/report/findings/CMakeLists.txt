bec_library(findings
  SOURCES campaign_findings.cpp code.cpp findings.cpp operand_facts.cpp static_findings.cpp variables.cpp
  USES bec_report)
