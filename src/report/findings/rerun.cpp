#include "report/findings/rerun.h"

#include "machine/scalar/fast_run.h"
#include "support/error.h"

namespace bec::report {

Rerun::Rerun(const binary::Executable& executable, const results::Header& header)
    : guest_(platform::load_guest(executable, platform::Options::from_arguments(header.machine_arguments))),
      run_(guest_.target),
      stack_pointer_(executable.isa->convention.stack_pointer) {
  machine::FastRun(run_, {}).advance_to(~uint64_t{0});
  if (fmt::format("{:016x}", run_.trace()) != header.setting("fault-free trace"))
    throw InputError("it has another trace now, as when an input file has changed");
  run_.restore(guest_.target.start);
  run_.observe(this);
}

bool Rerun::advance(uint64_t limit) {
  reads_.clear();
  writes_.clear();
  run_.take_used_registers();
  return run_.retired() < limit && run_.advance();
}

std::span<const results::Span> Rerun::stacked() const {
  if (writes_.empty() || !enters_handler() || (step().undeclared.written & bits::bit(stack_pointer_)) == 0)
    return {};
  // A frame is written upwards, and starts below whatever the instruction has pushed.
  size_t first = writes_.size() - 1;
  while (first > 0 && writes_[first - 1].last + 1 == writes_[first].first) --first;
  return writes().subspan(first);
}

void Rerun::accessed(Use use, machine::Offset offset, uint32_t length) {
  for (const machine::Region& region : guest_.target.map.regions()) {
    if (region.device || offset - region.offset >= region.size || length == 0) continue;
    const uint64_t address = region.address + (offset - region.offset);
    (use == Use::Written ? writes_ : reads_).push_back({address, address + length - 1});
  }
}

}  // namespace bec::report
