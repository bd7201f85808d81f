#include "platform/board/board.h"

#include "platform/board/control_registers.h"
#include "platform/board/layout.h"
#include "platform/board/places.h"
#include "platform/board/vector_table.h"
#include "platform/devices/devices.h"
#include "platform/devices/samples.h"
#include "platform/host/files.h"
#include "support/error.h"
#include "support/host_file.h"
#include "support/text.h"

namespace bec::platform {
namespace {

std::shared_ptr<const Inputs> read_inputs(const Options& options) {
  auto inputs = std::make_shared<Inputs>(options.arguments);
  uint64_t length = 0;
  for (const std::string& argument : options.arguments) length += argument.size() + 1 + sizeof(uint64_t);
  if (length > largest_arguments) {
    throw InputError("--arg: the arguments pass the limit of {} KiB", largest_arguments >> 10);
  }
  if (options.inputs.size() > most_input_files) {
    throw InputError("--input: there are more than the limit of {} files", most_input_files);
  }
  uint64_t total = 0;
  const auto read = [&](std::string_view option, const std::string& path) {
    std::string contents = read_host_file(option, path, largest_input);
    total += contents.size();
    if (total > largest_input) {
      throw InputError("{} {}: the inputs together pass the limit of {} MiB", option, path,
                       largest_input >> 20);
    }
    return contents;
  };
  if (options.standard_input) inputs->standard_input = read("--stdin", *options.standard_input);
  for (const std::string& text : options.inputs) {
    const auto [name, path] = split_input(text);
    if (find_input(*inputs, name)) throw InputError("--input {}: another file has the name {}", text, name);
    inputs->files.push_back({name, read("--input", path)});
  }
  return inputs;
}

/// Without symbols, Spike's convention is told by the section that holds its two words.
void find_htif(const binary::Executable& executable, Board& board) {
  std::optional<uint64_t> tohost;
  if (const binary::Symbol* symbol = executable.find_runtime_symbol("tohost", executable.entry);
      symbol != nullptr && symbol->size <= 8) {
    tohost = symbol->address;
    board.tohost_is_narrow = symbol->size == 4;
    if (const binary::Symbol* answer = executable.find_runtime_symbol("fromhost", executable.entry))
      board.fromhost = answer->address;
  } else if (const auto section = std::ranges::find(executable.sections, ".tohost", &binary::Section::name);
             section != executable.sections.end() && section->size >= 8) {
    tohost = section->address;
    if (section->size >= 16) board.fromhost = section->address + section->size / 8 * 8 - 8;
  }
  const uint64_t size = board.tohost_is_narrow ? 4 : 8;
  if (tohost && *tohost + size > *tohost && board.device_at(*tohost) == nullptr) {
    board.add_device({*tohost, size, Device::Kind::Htif});
  }
}

void check_own_device(const arch::Architecture& isa, const Device& device, const std::string& text) {
  std::string known;
  for (const arch::OwnDevice& own : isa.own_devices) {
    if (!own.is_optional) continue;
    if (own.range.address == device.address && own.range.size == device.size && !device.is_output) return;
    known +=
        fmt::format("; {:#x}:{}M:processor is for {}", own.range.address, own.range.size >> 20, own.name);
  }
  throw InputError("--device {}: {} has no such optional part{}", text, isa.name, known);
}

/// Later devices take precedence, so that one register can be an exception within a block.
void add_devices(const Options& options, Board& board) {
  for (size_t index = options.devices.size(); index-- != 0;) {
    const std::string& text = options.devices[index];
    board.is_virt |= text == "virt";
    for (Device& device : parse_devices("--device", text, board.isa->width)) {
      const bool is_standard = device.kind == Device::Kind::Clint || device.kind == Device::Kind::Plic;
      if (is_standard && !board.isa->has_standard_boards) {
        throw InputError("--device {}: {} has its own timer and interrupt controller, and takes no others",
                         text, board.isa->name);
      }
      if (device.kind == Device::Kind::Processor) check_own_device(*board.isa, device, text);
      if (!device.file.empty()) read_samples(device);
      device.option = index;
      board.add_device(std::move(device));
    }
  }
  using enum Device::Kind;
  for (const auto& [kind, name] : {std::pair(Uart, "uart"), {Clint, "clint"}, {Plic, "plic"}}) {
    if (std::ranges::count(board.devices, kind, &Device::kind) > 1) {
      throw InputError("--device: there can be only one {}", name);
    }
  }
}

bool allows_misaligned(const arch::Architecture& isa, const Options& options) {
  using enum arch::Description::Misaligned;
  if (!options.misaligned) return isa.misaligned == Allowed;
  const bool allows = parse_misaligned("--misaligned", *options.misaligned);
  if (allows && isa.misaligned == Forbidden) {
    throw InputError("--misaligned allow: every misaligned access traps on {}; --isa gives another core",
                     isa.name);
  }
  return allows;
}

/// A file of samples is there by the digest of its numbers, so it may move or be saved in another way.
std::string setting_of(const Board& board, const Options& options, size_t index) {
  const Device& device = *std::ranges::find(board.devices, index, &Device::option);
  if (device.file.empty()) return options.devices[index];
  const std::vector<uint64_t>& samples = *device.values;
  return fmt::format("{:#x}:{}:samples={}{}{}", device.address, device.size,
                     digest_of({reinterpret_cast<const char*>(samples.data()), 8 * samples.size()}),
                     device.repeats ? ",repeat" : "", device.is_output ? ",output" : "");
}

}  // namespace

const Device* Board::device_at(uint64_t address) const {
  const auto found = std::ranges::find_if(
      devices, [&](const Device& device) { return address - device.address < device.size; });
  return found == devices.end() ? nullptr : &*found;
}

const Device* Board::find_device(Device::Kind kind) const {
  const auto found = std::ranges::find(devices, kind, &Device::kind);
  return found == devices.end() ? nullptr : &*found;
}

void Board::add_device(Device device) {
  const uint64_t size = storage_size(device);
  if (size > machine::largest_memory - std::min<uint64_t>(further_hidden, machine::largest_memory)) {
    throw InputError("--device: the registers at {:#x} take the devices' storage past the limit of {} MiB",
                     device.address, machine::largest_memory >> 20);
  }
  device.storage = reserve_hidden(static_cast<machine::Offset>(size));
  devices.push_back(std::move(device));
}

Board describe_board(const binary::Executable& executable, const Options& options) {
  const unsigned width = executable.isa->width;
  Board board{.isa = executable.isa,
              .is_given = !options.memory.empty(),
              .allows_misaligned = allows_misaligned(*executable.isa, options),
              .vector_table = find_vector_table(executable),
              .inputs = read_inputs(options)};
  board.skips_start_up = options.entry || !board.vector_table;
  for (const std::string& text : options.memory)
    board.memory.push_back(parse_region("--memory", text, width));
  if (board.is_given) std::ignore = machine::MemoryMap(board.memory);  // Refuses overlaps.
  if (!board.is_given) board.memory = segment_regions(executable);

  add_devices(options, board);
  for (const arch::OwnDevice& own : board.isa->own_devices) {
    if (!own.is_optional) board.add_device({own.range.address, own.range.size, Device::Kind::Processor});
  }
  if (board.isa->has_standard_boards) find_htif(executable, board);
  for (const std::string& text : options.interrupts) {
    board.interrupts.push_back(parse_interrupt("--interrupt", text, *board.isa));
  }
  give_control_registers(executable, options.control_registers, board);
  for (ScheduledInterrupt& interrupt : board.interrupts) interrupt.taken = {board.reserve_hidden(8)};
  board.substitutions = Substitutions::of(executable, options);
  return board;
}

void record_board(const Board& board, const Options& options, Settings& settings) {
  const auto add = std::bind_front(add_setting, std::ref(settings));
  const Inputs& inputs = *board.inputs;
  for (size_t index = 0; index < options.devices.size(); ++index)
    add("device", setting_of(board, options, index));
  // Faulty runs reach registers that an earlier model got wrong, so its results must not be mixed with these.
  if (board.find_device(Device::Kind::Uart) != nullptr) add("uart model", "16550A");
  for (const arch::GivenRegister& given : board.control_registers) {
    add("csr", fmt::format("{:#x}={}", given.number,
                           given.counts_steps ? "counter" : fmt::format("{:#x}", given.value)));
  }
  for (const ScheduledInterrupt& interrupt : board.interrupts) add("interrupt", interrupt.to_text());
  board.substitutions.record(settings);
  for (const std::string& argument : inputs.arguments) add("arg", shell_word(argument));
  if (options.standard_input) add("stdin", digest_of(inputs.standard_input));
  for (const InputFile& file : inputs.files) add("input", file.name + "=" + digest_of(file.contents));
}

}  // namespace bec::platform
