#include "campaign/models/models.h"

#include <fmt/format.h>

#include "campaign/models/factories.h"
#include "support/error.h"
#include "support/text.h"

namespace bec::campaign {
namespace {

using Extent = FaultShape::Extent;
using machine::Fault;

/// A fault lies within eight bytes, and may begin at any bit of the first.
constexpr uint64_t most_bits_in_memory = 57;
constexpr uint64_t most_skips = 1'000'000;

template <typename Enum, size_t count>
Enum choice_of(std::string_view option, const std::array<std::string_view, count>& names,
               const std::string& name) {
  const auto found = std::ranges::find(names, name);
  if (found == names.end()) throw InputError("{} {}: give one of {}", option, name, fmt::join(names, ", "));
  return static_cast<Enum>(found - names.begin());
}

void read_extent(const std::string& model, const std::string& text, FaultShape& shape) {
  if (model == "skip" && (text == "byte" || text == "all"))
    throw InputError("--bits {}: a skip hits no bits; with --model skip, give the number of instructions",
                     text);
  if (model == "memory" && text == "all")
    throw InputError("--bits all: memory has no whole register or encoding; give a number of bits, or byte");
  shape.extent = text == "byte" ? Extent::Byte : text == "all" ? Extent::All : Extent::Adjacent;
  if (shape.extent != Extent::Adjacent) return;
  const uint64_t most = model == "skip" ? most_skips : model == "memory" ? most_bits_in_memory : 64;
  const std::optional<uint64_t> count = parse_number(text);
  if (!count || *count == 0 || *count > most) {
    throw InputError("--bits {}: give a number from 1 to {}{}", text, with_commas(most),
                     model == "skip"     ? ""
                     : model == "memory" ? ", or byte"
                                         : ", byte or all");
  }
  shape.count = static_cast<unsigned>(*count);
}

void check_skips(const ModelOptions& options, const FaultShape& shape) {
  if (shape.effect != Fault::Effect::Flip)
    throw InputError("--effect {}: a skip changes no bits, so it cannot {} any", *options.effect,
                     *options.effect);
  if (shape.duration == Fault::Duration::Overwrite)
    throw InputError(
        "--lasts overwrite: a skip has no place that could be overwritten; give step or forever");
  if (shape.lasts_forever() && shape.count != 1)
    throw InputError(
        "--bits {} with --lasts forever: a lasting skip is that of one instruction, whenever it comes",
        shape.count);
}

ModelSetting read_options(const ModelOptions& options) {
  choice_of<int>("--model", results::model_names, options.model);
  if (options.faults != 1 && options.faults != 2)
    throw InputError("--faults {}: give 1 or 2", options.faults);
  if (!options.locations.empty() && options.model != "memory")
    throw InputError("--locations chooses bytes of memory, so it needs --model memory");
  ModelSetting setting{
      {.name = options.model, .effect = options.effect.value_or("flip"), .faults = options.faults}};
  auto& [description, shape, level] = setting;
  description.lasts = options.lasts.value_or(description.usual_duration());
  read_extent(options.model, options.bits.value_or("1"), shape);
  description.bits = shape.extent == Extent::Adjacent ? std::to_string(shape.count) : *options.bits;
  shape.effect = choice_of<Fault::Effect>("--effect", effect_names, description.effect);
  shape.duration = choice_of<Fault::Duration>("--lasts", duration_names, description.lasts);
  if (options.model == "skip") check_skips(options, shape);
  return setting;
}

}  // namespace

std::vector<std::string> ModelOptions::to_arguments() const {
  std::vector<std::string> words = read_options(*this).description.to_arguments();
  for (const std::string& text : locations) words.insert(words.end(), {"--locations", text});
  return words;
}

ModelFactory choose_model(const ModelOptions& options) {
  return [options, chosen = read_options(options)](platform::Guest& guest, PruningLevel level) {
    ModelSetting setting = chosen;
    setting.level = level;
    const FaultShape& shape = setting.shape;
    const bool has_static_facts = options.model == "register" && options.faults == 1 && shape.is_one_bit() &&
                                  shape.duration == Fault::Duration::Overwrite;
    if (!has_static_facts && (level == PruningLevel::Paper || level == PruningLevel::Bit)) {
      guest.notes.push_back(
          fmt::format("the static analysis is of one bit of one register until it is overwritten, so with {} "
                      "level {} prunes as value does",
                      setting.description.title(), name_of(level)));
      setting.level = PruningLevel::Value;
    }
    // Pairs are pruned along each first fault's own run, and no plan of single faults is made.
    if (options.faults == 2) setting.level = std::min(level, PruningLevel::Value);
    if (options.model == "pc" && shape.lasts_one_step())
      guest.notes.emplace_back("every step writes the pc, so --lasts step is the same as --lasts overwrite");
    if (options.model == "memory") return memory_faults(guest, setting, options.locations);
    return (options.model == "pc"            ? pc_faults
            : options.model == "instruction" ? encoding_faults
            : options.model == "skip"        ? skips
                                             : register_faults)(guest, setting);
  };
}

FaultShape shape_of(const results::ModelDescription& model) {
  return read_options({model.name, model.bits, model.effect, model.lasts, model.faults}).shape;
}

std::unique_ptr<FaultModel> register_flips(platform::Guest& guest, PruningLevel level) {
  return choose_model({})(guest, level);
}

}  // namespace bec::campaign
