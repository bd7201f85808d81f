#include "campaign/pruning/static_facts.h"

#include "binary/recover.h"

namespace bec::campaign {
namespace {

platform::Guest& with_graph(platform::Guest& guest, const analysis::Analysis& analysis) {
  guest.target.allows_transfer = [&analysis](uint64_t from, uint64_t to) {
    const std::optional<ir::InstructionId> id = analysis.program().instruction_at(from);
    return id && analysis.allows_transfer(analysis.program().last_of_step(*id), to);
  };
  return guest;
}

}  // namespace

StaticFacts::StaticFacts(platform::Guest& guest, analysis::Level level)
    : program_(binary::recover_program(guest.executable, *guest.target.decoder)),
      analysis_(program_, level),
      departures_(with_graph(guest, analysis_), analysis_) {
  if (departures_.leave_graph()) guest.target.allows_transfer = nullptr;
  if (departures_.any()) guest.notes.push_back(departures_.describe(guest.executable));
}

}  // namespace bec::campaign
