#include "report/findings/memory/heap_tracker.h"

namespace bec::report {
namespace {

using Signature = HeapTracker::Signature;

/// Those of C, of newlib's reentrant layer, of FreeRTOS, and `new`. `delete` goes on to `free`.
std::optional<Signature> signature_of(const binary::Symbol& function) {
  const std::string& name = function.linkage_name.empty() ? function.name : function.linkage_name;
  const auto is_any = [&](std::initializer_list<std::string_view> names) {
    return std::ranges::find(names, name) != names.end();
  };
  if (is_any({"malloc", "pvPortMalloc", "_Znwj", "_Znaj", "_Znwm", "_Znam"})) return {{.size = 0}};
  if (is_any({"_malloc_r", "aligned_alloc", "memalign"})) return {{.size = 1}};
  if (is_any({"calloc", "pvPortCalloc"})) return {{.size = 1, .count = 0}};
  if (is_any({"_calloc_r"})) return {{.size = 2, .count = 1}};
  if (is_any({"realloc"})) return {{.size = 1, .old_block = 0}};
  if (is_any({"_realloc_r"})) return {{.size = 2, .old_block = 1}};
  if (is_any({"free", "vPortFree"})) return {{.old_block = 0}};
  if (is_any({"_free_r"})) return {{.old_block = 1}};
  return std::nullopt;
}

}  // namespace

HeapTracker::HeapTracker(Holders& holders, Occupancy& occupancy)
    : holders_(holders),
      occupancy_(occupancy),
      isa_(*holders.executable().isa),
      allocator_{holders.id_of({Area::Heap, "(free blocks and bookkeeping)"})} {
  for (const binary::Symbol& symbol : holders.executable().symbols) {
    const auto signature =
        symbol.kind == binary::Symbol::Kind::Function ? signature_of(symbol) : std::nullopt;
    if (signature) entries_[symbol.address] = *signature;
  }
}

void HeapTracker::follow(machine::Interpreter& run) {
  const machine::Step& step = run.last_step();
  if (call_) {
    step.for_each_executed([&](const machine::Executed& done) {
      if (done.instruction->kind != ir::Kind::Store) return;
      const uint64_t address = run.target().address_of(done.a + done.instruction->offset);
      if (holders_[occupancy_.at(address).holder].area == Area::Other)
        occupancy_.settle(address, address + done.instruction->width / 8, allocator_);
    });
    if (run.pc() == call_->resumes_at && run.reg(isa_.convention.stack_pointer) == call_->stack_pointer)
      finish(run.reg(isa_.convention.result));
  }
  if (call_ || entries_.empty()) return;
  if (const auto entry = entries_.find(run.pc()); entry != entries_.end()) begin(entry->second, run);
}

void HeapTracker::begin(const Signature& signature, machine::Interpreter& run) {
  // The first arguments are in the register of the result and in those after it.
  const auto argument = [&](std::optional<unsigned> place, uint64_t absent) {
    return place ? run.reg(isa_.convention.result + *place) : absent;
  };
  call_ = {run.reg(isa_.convention.return_address) & ~uint64_t{isa_.code_pointer_bits},
           run.reg(isa_.convention.stack_pointer), argument(signature.size, 0) * argument(signature.count, 1),
           argument(signature.old_block, 0)};
  if (call_->size == 0) release(call_->old_block);
}

void HeapTracker::finish(uint64_t block) {
  const Call call = *std::exchange(call_, std::nullopt);
  if (call.size == 0 || block == 0) return;
  release(call.old_block);
  sizes_[block] = call.size;
  const std::string caller = Holders::name_of(holders_.executable().function_at(call.resumes_at - 1));
  occupancy_.settle(block, block + call.size, {holders_.id_of({Area::Heap, "(heap block)", caller})});
}

void HeapTracker::release(uint64_t block) {
  if (const auto size = sizes_.extract(block)) occupancy_.settle(block, block + size.mapped(), allocator_);
}

}  // namespace bec::report
