#include <fmt/format.h>

#include "results/header.h"

namespace bec::results {
namespace {

std::string place_of(const ModelDescription& model) {
  return model.name == "register" ? "a register"
         : model.name == "memory" ? "memory"
         : model.name == "pc"     ? "the program counter"
                                  : "the encoding of the step's instruction";
}

}  // namespace

std::vector<std::string> ModelDescription::to_arguments() const {
  const ModelDescription usual;
  std::vector<std::string> words;
  if (name != usual.name) words.insert(words.end(), {"--model", name});
  if (bits != usual.bits) words.insert(words.end(), {"--bits", bits});
  if (effect != usual.effect) words.insert(words.end(), {"--effect", effect});
  if (lasts != usual_duration()) words.insert(words.end(), {"--lasts", lasts});
  if (has_pairs()) words.insert(words.end(), {"--faults", "2"});
  return words;
}

std::string ModelDescription::title() const {
  std::string text = has_pairs() ? "pairs of " : "";
  if (name == "skip") {
    text += bits == "1" ? "skips" : fmt::format("skips of {} instructions", bits);
  } else {
    const std::string extent = bits == "1"      ? "bit"
                               : bits == "byte" ? "byte"
                               : bits == "all"  ? "word"
                                                : bits + "-bit";
    text += fmt::format("{} {}s in {}", extent, effect,
                        name == "register"      ? "registers"
                        : name == "instruction" ? "encodings"
                        : name == "pc"          ? "the pc"
                                                : "memory");
  }
  if (lasts == usual_duration()) return text;
  return text + (lasts == "step"      ? ", for one step"
                 : lasts == "forever" ? ", forever"
                                      : ", until overwritten");
}

std::string ModelDescription::meaning() const {
  std::string text;
  if (name == "skip") {
    text = lasts == "forever" ? "A fault skips the step's instruction, then and whenever it comes again."
           : bits == "1"      ? "A fault skips the instruction of one step."
                              : fmt::format("A fault skips the instructions of {} steps in a row.", bits);
  } else {
    text = fmt::format("A fault {}s {} of {} just before a step, {}.", effect,
                       bits == "1"      ? "one bit"
                       : bits == "byte" ? "one byte"
                       : bits == "all"  ? "every bit"
                                        : bits + " adjacent bits",
                       place_of(*this),
                       lasts == "step"      ? "for that step"
                       : lasts == "forever" ? "and the bits are stuck from then on"
                                            : "until that is overwritten");
  }
  return text + (has_pairs() ? " Each run has two." : " Each run has one.") + " All else is free of faults.";
}

}  // namespace bec::results
