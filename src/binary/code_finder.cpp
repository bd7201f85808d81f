#include "binary/code_finder.h"

#include <algorithm>
#include <deque>
#include <iterator>
#include <optional>
#include <utility>

#include "binary/jump_tables.h"
#include "ir/evaluate.h"

namespace bec::binary {
namespace {

using ir::Instruction;
using ir::Kind;

bool sets_constant(const Instruction& instruction) {
  return instruction.kind == Kind::Compute && instruction.op == ir::Op::Move && !instruction.a.is_register();
}

class CodeFinder {
 public:
  CodeFinder(const Executable& executable, const ir::Decoder& decoder)
      : executable_(executable),
        decoder_(decoder),
        width_(executable.isa->width),
        alignment_(executable.isa->instruction_alignment),
        pointer_bits_(executable.isa->code_pointer_bits) {
    for (const Extent& extent : file_extents(executable)) {
      if (extent.executable) ranges_.push_back({extent, std::vector<Use>(extent.bytes.size())});
    }
    read_symbols();
  }

  FoundCode run() && {
    if (executable_.entry != 0 || !executable_.dynamic) add_function(executable_.entry);
    for (const uint64_t address : executable_.other_entries) add_function(address);
    for (const Symbol& symbol : executable_.symbols) {
      if (symbol.kind == Symbol::Kind::Function) add_function(symbol.address);
    }
    follow_pending();
    for (const CodeRange& range : ranges_) {
      if (pointer_bits_ != 0) claim_vector_table(range.extent.address);
      sweep(range);
    }

    // Code that is found through a pointer may compute the addresses of further code, so this repeats.
    std::vector<uint64_t> pointers = words_in_data();
    size_t searched = 0;
    do {
      add_made_addresses(searched, pointers);
      searched = decoded_.size();
      for (const uint64_t address : std::exchange(pointers, {})) add_pointer(address);
    } while (searched != decoded_.size());

    found_.instructions.reserve(decoded_.size());
    for (const size_t index : by_address(0)) found_.instructions.push_back(std::move(decoded_[index]));
    std::erase_if(found_.functions, [&](uint64_t address) { return use_at(address) != Use::Start; });
    return std::move(found_);
  }

 private:
  /// Data is what code is seen to load from amid itself: literal pools and tables.
  enum class Use : uint8_t { Free, Start, Inside, NotCode, Data };

  struct CodeRange {
    Extent extent;
    std::vector<Use> uses;  ///< By byte.

    uint64_t end() const { return extent.address + uses.size(); }
  };

  void read_symbols() {
    std::optional<uint64_t> data_start;
    for (const Symbol& symbol : executable_.symbols) {
      const CodeRange* range = range_at(symbol.address);
      if (range == nullptr) continue;
      const uint64_t end = symbol.address + std::min(symbol.size, range->end() - symbol.address);
      const bool is_function = symbol.kind == Symbol::Kind::Function;
      marks_code_ |= symbol.kind == Symbol::Kind::CodeMark;
      if (is_function) found_.named_functions.add(symbol.address, end);
      // A shared object that was stripped still names the functions that it exports, but no others.
      names_all_functions_ |= is_function && symbol.size != 0 && (!executable_.dynamic || !symbol.global);

      if (data_start && (is_function || symbol.kind == Symbol::Kind::CodeMark)) {
        data_.add(*std::exchange(data_start, std::nullopt), symbol.address);
      } else if (!data_start && symbol.kind == Symbol::Kind::DataMark) {
        data_start = symbol.address;
      } else if (!data_start && symbol.kind == Symbol::Kind::Object) {
        data_.add(symbol.address, end);
      }
    }
    if (data_start) data_.add(*data_start, range_at(*data_start)->end());
  }

  CodeRange* range_at(uint64_t address) {
    const auto range = std::ranges::upper_bound(ranges_, address, {}, &CodeRange::end);
    return range != ranges_.end() && range->extent.address <= address ? &*range : nullptr;
  }

  Use use_at(uint64_t address) {
    const CodeRange* range = range_at(address);
    if (range == nullptr || address % alignment_ != 0) return Use::NotCode;
    return range->uses[address - range->extent.address];
  }

  /// The instruction at a free address, unless it would overlap another.
  std::optional<ir::MicroOps> decode(uint64_t address, ir::DecodeState state = 0) {
    if (use_at(address) != Use::Free) return std::nullopt;
    const CodeRange& range = *range_at(address);
    const uint64_t offset = address - range.extent.address;
    ir::MicroOps step = decoder_.decode(range.extent.bytes.subspan(offset), ir::pc_of(address, state));
    for (uint64_t byte = offset; byte < offset + step.back().size; ++byte) {
      if (byte == range.uses.size() || range.uses[byte] != Use::Free) return std::nullopt;
    }
    return step;
  }

  void claim(const Instruction& instruction) {
    CodeRange& range = *range_at(instruction.address);
    const auto first = range.uses.begin() + (instruction.address - range.extent.address);
    std::fill_n(first, instruction.size, Use::Inside);
    *first = Use::Start;
  }

  void add_function(uint64_t address) {
    if (found_.functions.insert(address).second) pending_.push_back(address);
  }

  /// What follows a call that never returns may be data, so it is decoded after everything more certain.
  void follow_pending() {
    while (!pending_.empty() || !after_calls_.empty()) {
      std::vector<uint64_t>& next = pending_.empty() ? after_calls_ : pending_;
      const uint64_t address = next.back();
      next.pop_back();
      follow(address);
    }
  }

  void follow(uint64_t address) {
    ir::DecodeState state = 0;
    for (bool has_previous = false; auto step = decode(address, state); has_previous = true) {
      const Instruction* instruction = &step->back();
      claim(*instruction);
      claim_literals(*step);
      if (pointer_bits_ != 0 && sets_constant(*instruction)) claim_pointers_after(*instruction);
      if (const std::optional<InlineTable> table = inline_table_of(*step)) follow_inline_table(*table);
      std::optional<uint64_t> target = step->size() > 1 ? tabled_target(*step)
                                       : has_previous   ? far_target(decoded_.back(), *instruction)
                                                        : std::nullopt;
      if (target) found_.far_targets[address] = {*target};
      if (ir::has_direct_target(*instruction)) target = instruction->target;
      const bool calls = instruction->kind == Kind::Call;
      if (target) calls ? add_function(*target) : pending_.push_back(*target);

      address = instruction->next_address();
      state = instruction->next_decode_state;
      const bool is_guarded = ir::guard_of(*step) != nullptr;
      const bool goes_on = ir::falls_through(*instruction);
      std::ranges::move(*step, std::back_inserter(decoded_));
      if (is_guarded) continue;
      if (calls && !data_.contains(address)) after_calls_.push_back(address);
      if (calls || !goes_on) return;
    }
  }

  /// Returns whether the bytes were free.
  bool claim_data(uint64_t address, unsigned size) {
    CodeRange* range = range_at(address);
    if (range == nullptr || range->end() - address < size) return false;
    const auto uses = std::span(range->uses).subspan(address - range->extent.address, size);
    if (std::ranges::count(uses, Use::Free) != size) return false;
    std::ranges::fill(uses, Use::Data);
    return true;
  }

  /// A wrong guess at code may load from anywhere, so symbols that say where code is take precedence.
  void claim_literals(const ir::MicroOps& step) {
    for (const Instruction& load : step) {
      if (load.kind != Kind::Load || load.a.is_register() || load.a.constant == 0) continue;
      const uint64_t address = ir::access_address(load, width_, load.a.constant);
      if (marks_code_ ? data_.contains(address) : !found_.functions.contains(address))
        claim_data(address, load.width / 8);
    }
  }

  /// A jump table of whole addresses may lie just after the instruction that takes its address.
  void claim_pointers_after(const Instruction& instruction) {
    constexpr uint64_t reach = 32;
    if (instruction.a.constant - instruction.address <= reach) claim_pointers(instruction.a.constant, false);
  }

  /// A vector table may begin the code. Its first word is a stack pointer, and its second the entry point.
  void claim_vector_table(uint64_t address) {
    const unsigned size = width_ / 8;
    const std::span<const uint8_t> bytes = executable_.bytes_at(address + size);
    if (bytes.size() >= size && word_at(bytes) == (executable_.entry | pointer_bits_) &&
        claim_data(address, size))
      claim_pointers(address + size, true);
  }

  /// For as long as the words from `place` on are marked as pointers to code.
  void claim_pointers(uint64_t place, bool allows_null) {
    const unsigned size = width_ / 8;
    for (; place % size == 0; place += size) {
      const std::span<const uint8_t> bytes = executable_.bytes_at(place);
      if (bytes.size() < size || (marks_code_ && !data_.contains(place))) return;
      const uint64_t word = word_at(bytes);
      const bool is_pointer =
          word == 0 ? allows_null : (word & pointer_bits_) != 0 && range_at(word) != nullptr;
      if (!is_pointer || !claim_data(place, size)) return;
    }
  }

  /// The table ends where the first case begins, or with an entry that pads it.
  void follow_inline_table(const InlineTable& table) {
    uint64_t end = ~uint64_t{0};
    for (uint64_t place = table.address; place < end; place += table.entry_size) {
      const std::span<const uint8_t> bytes = executable_.bytes_at(place);
      if ((marks_code_ && !data_.contains(place)) || bytes.size() < table.entry_size ||
          !claim_data(place, table.entry_size))
        return;
      const uint64_t target = table.target_of(bytes);
      if (target <= place) return;
      end = std::min(end, target);
      pending_.push_back(target);
    }
  }

  std::optional<uint64_t> far_target(const Instruction& previous, const Instruction& transfer) const {
    if (!transfer.is_indirect() || transfer.kind == Kind::Return || !sets_constant(previous) ||
        previous.result != transfer.a.reg) {
      return std::nullopt;
    }
    return ir::transfer_target(transfer, width_, ir::compute(previous, width_, previous.a.constant, 0));
  }

  /// Where a step goes that loads its target from a table whose address the processor keeps. The file tells
  /// where the table should be; a run that goes elsewhere leaves the graph.
  std::optional<uint64_t> tabled_target(const ir::MicroOps& step) const {
    if (step.size() != 3 || step[0].kind != Kind::ReadState || step[1].kind != Kind::Load ||
        !step[2].is_indirect())
      return std::nullopt;
    const Symbol* table =
        executable_.find_runtime_symbol(executable_.isa->jump_table_symbol, step[0].address);
    const std::span<const uint8_t> entry =
        table != nullptr ? executable_.bytes_at(ir::access_address(step[1], width_, table->address))
                         : std::span<const uint8_t>();
    if (entry.size() < width_ / 8) return std::nullopt;
    return ir::transfer_target(step[2], width_, word_at(entry));
  }

  uint64_t word_at(std::span<const uint8_t> bytes) const {
    uint64_t word = 0;
    for (unsigned byte = 0; byte < width_ / 8; ++byte) word |= uint64_t{bytes[byte]} << 8 * byte;
    return word;
  }

  /// Where the bytes from `address` on stop making sense as code, or nothing if they do to their last jump.
  std::optional<uint64_t> first_nonsense(uint64_t address) {
    ir::DecodeState state = 0;
    for (bool after_known_call = false; use_at(address) != Use::Start;) {
      const auto step = data_.contains(address) ? std::nullopt : decode(address, state);
      const Instruction* instruction = step ? &step->back() : nullptr;
      if (!step || instruction->kind == Kind::Illegal) {
        return after_known_call ? std::nullopt : std::optional(address);
      }
      const bool is_direct = ir::has_direct_target(*instruction);
      if (is_direct && use_at(instruction->target) > Use::Start) return address;
      if (!ir::falls_through(*instruction) && ir::guard_of(*step) == nullptr) break;
      state = instruction->next_decode_state;
      after_known_call =
          is_direct && instruction->kind == Kind::Call && found_.functions.contains(instruction->target);
      address = instruction->next_address();
    }
    return std::nullopt;
  }

  /// Whether it only lies before a literal pool or a table in order to align that.
  bool pads_data(const ir::MicroOps& step) {
    const Instruction& first = step.front();
    const bool does_nothing = first.kind == Kind::Compute && first.op == ir::Op::Move &&
                              (first.result == ir::no_register || first.result == first.a.reg);
    return does_nothing &&
           (data_.contains(first.next_address()) || use_at(first.next_address()) == Use::Data);
  }

  /// Decodes what control was not seen to reach: the cases of jump tables, and functions that nothing calls.
  void sweep(const CodeRange& range) {
    uint64_t address = range.extent.address + (-range.extent.address % alignment_);
    for (; address - range.extent.address < range.uses.size(); address += alignment_) {
      if (use_at(address) != Use::Free || data_.contains(address)) continue;
      const bool is_named = found_.named_functions.contains(address);
      if (!is_named && names_all_functions_) continue;
      const auto step = decode(address);
      const Instruction* first = step ? &step->front() : nullptr;
      if (!step || first->kind == Kind::Illegal || pads_data(*step)) continue;
      if (!is_named) {
        const bool is_padding = first->kind == Kind::Compute && first->result == ir::no_register;
        if (const auto nonsense = is_padding ? first->next_address() - alignment_ : first_nonsense(address)) {
          address = *nonsense;
          continue;
        }
        found_.orphans.insert(address);
      }
      pending_.push_back(address);
      follow_pending();
    }
  }

  /// The aligned words of the file that are not code and point into a range of code.
  std::vector<uint64_t> words_in_data() {
    const unsigned size = width_ / 8;
    std::vector<uint64_t> words;
    for (const Segment& segment : executable_.segments) {
      for (size_t offset = -segment.address % size; offset + size <= segment.bytes.size(); offset += size) {
        const uint64_t word = word_at(std::span(segment.bytes).subspan(offset));
        const Use use = use_at(segment.address + offset);
        if (use != Use::Start && use != Use::Inside && range_at(word) != nullptr) words.push_back(word);
      }
    }
    return words;
  }

  /// The numbers of the instructions from `first` on. These are too large to be moved about in a sort.
  std::vector<size_t> by_address(size_t first) const {
    std::vector<std::pair<uint64_t, size_t>> keys;
    keys.reserve(decoded_.size() - first);
    for (size_t index = first; index < decoded_.size(); ++index)
      keys.emplace_back(decoded_[index].address, index);
    std::ranges::stable_sort(keys);
    std::vector<size_t> numbers(keys.size());
    std::ranges::transform(keys, numbers.begin(), [](const auto& key) { return key.second; });
    return numbers;
  }

  /// Adds the constants that instructions from number `first` on put together from two halves.
  void add_made_addresses(size_t first, std::vector<uint64_t>& addresses) const {
    std::vector<const Instruction*> ordered;
    for (const size_t index : by_address(first)) ordered.push_back(&decoded_[index]);

    // The halves may lie in different blocks, with writes on other paths between them. A doubtful pair counts
    // if it names a function.
    struct Upper {
      uint64_t value = 0;
      bool doubtful = true;
    };
    std::vector<Upper> uppers(ir::temporary_limit);
    for (const Instruction* instruction : ordered) {
      if (instruction->kind == Kind::Compute &&
          (instruction->op == ir::Op::Add || instruction->op == ir::Op::Move) &&
          !instruction->b.is_register() && !is_link(*instruction)) {
        const Upper upper =
            instruction->a.is_register() ? uppers[instruction->a.reg] : Upper{instruction->a.constant};
        const uint64_t made = ir::compute(*instruction, width_, upper.value, instruction->b.constant);
        // The upper half of a pc-relative address often equals the instruction's own address, which names
        // nothing.
        const bool names_function =
            made != instruction->address && found_.functions.contains(made ^ pointer_bits_);
        if (!upper.doubtful || names_function) addresses.push_back(made);
      }
      if (keeps_lower_half(*instruction)) continue;
      instruction->for_each_write([&](ir::Register reg) {
        uppers[reg] =
            sets_constant(*instruction) ? Upper{instruction->a.constant, false} : Upper{uppers[reg].value};
      });
    }
  }

  /// Whether it gives a call the address to return to.
  bool is_link(const Instruction& instruction) const {
    return instruction.continues && instruction.result == executable_.isa->convention.return_address &&
           instruction.a.constant == (instruction.next_address() | pointer_bits_);
  }

  /// An instruction that sets the upper half of a register first clears it.
  bool keeps_lower_half(const Instruction& instruction) const {
    return instruction.continues && instruction.kind == Kind::Compute && instruction.op == ir::Op::And &&
           instruction.result == instruction.a.reg &&
           instruction.b == ir::Operand::of_constant(bits::low_mask(width_ / 2));
  }

  void add_pointer(uint64_t pointer) {
    if ((pointer & pointer_bits_) != pointer_bits_) return;
    const uint64_t address = pointer ^ pointer_bits_;
    if (use_at(address) == Use::Free && !first_nonsense(address)) {
      pending_.push_back(address);
      follow_pending();
    }
    if (use_at(address) == Use::Start) found_.pointed_to.insert(address);
  }

  const Executable& executable_;
  const ir::Decoder& decoder_;
  unsigned width_;
  unsigned alignment_;
  uint64_t pointer_bits_;
  std::vector<CodeRange> ranges_;  ///< By rising address.
  AddressRanges data_;
  bool names_all_functions_ = false;
  bool marks_code_ = false;
  std::vector<uint64_t> pending_;
  std::vector<uint64_t> after_calls_;
  std::deque<Instruction> decoded_;  ///< In the order found.
  FoundCode found_;
};

}  // namespace

FoundCode find_code(const Executable& executable, const ir::Decoder& decoder) {
  return CodeFinder(executable, decoder).run();
}

}  // namespace bec::binary
