bec_library(findings
  SOURCES campaign_findings.cpp campaign_record.cpp code.cpp failure_rate.cpp findings.cpp joint_failures.cpp
          mutations.cpp operand_facts.cpp rerun.cpp static_findings.cpp variables.cpp
          memory/heap_tracker.cpp memory/holders.cpp memory/memory_findings.cpp memory/occupancy.cpp
          memory/outcomes.cpp memory/stack_tracker.cpp memory/store_tracker.cpp
          producers/advice.cpp producers/ledger.cpp producers/register_producers.cpp
          producers/register_values.cpp producers/tables.cpp
  USES bec_report)
