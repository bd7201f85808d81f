#include "report/findings/producers/register_producers.h"

namespace bec::report {

void RegisterProducers::count(uint64_t step, std::span<const results::Interval* const> covering,
                              uint64_t changed) {
  values_.advance_to(step);
  for (ir::Register reg = 0; reg < open_.size(); ++reg) {
    const ProductId product = values_.product_in(reg);
    if ((changed & bits::bit(reg)) == 0 && product == open_[reg].product) continue;
    close(open_[reg]);
    open_[reg] = {product, covering[reg] != nullptr ? covering[reg]->tally() : results::Tally(), visited_};
  }
  ++visited_;
  last_step_ = step;
}

void RegisterProducers::finish(const results::Summary& summary) {
  for (const Open& open : open_) close(open);
  values_.advance_to(Ledger::end_of_uses(summary.header, last_step_));
  ledger_.fill_tables(findings_, summary);
}

}  // namespace bec::report
