bec_library(findings
  SOURCES campaign_findings.cpp campaign_record.cpp code.cpp failure_rate.cpp findings.cpp joint_failures.cpp
          mutations.cpp operand_facts.cpp static_findings.cpp variables.cpp
          memory/heap_tracker.cpp memory/holders.cpp memory/memory_findings.cpp memory/occupancy.cpp
          memory/outcomes.cpp memory/stack_tracker.cpp
  USES bec_report)
