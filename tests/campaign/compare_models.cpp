// Holds campaigns in every fault model against plain runs, on seeded random programs or on a given one.
#include <fmt/format.h>

#include "campaign/model_comparison.h"
#include "machine/engine_comparison.h"
#include "platform/loading/program_files.h"
#include "support/error.h"
#include "support/random_programs.h"
#include "support/text.h"

namespace {

using namespace bec;

/// Every model with every effect and duration that has a meaning.
std::vector<campaign::ModelOptions> all_models() {
  std::vector<campaign::ModelOptions> models = {{.model = "skip"}, {.model = "skip", .lasts = "forever"}};
  for (const char* model : {"register", "memory", "pc", "instruction"}) {
    for (const std::string_view effect : campaign::effect_names) {
      for (const std::string_view lasts : campaign::duration_names)
        models.push_back({.model = model, .effect = std::string(effect), .lasts = std::string(lasts)});
    }
  }
  return models;
}

/// Chooses a model's further options and a part of its fault space, small enough for plain runs.
class TrialMaker {
 public:
  TrialMaker(const platform::Guest& guest, uint64_t seed) : guest_(guest), random_(seed) {
    machine::Interpreter run(guest.target);
    campaign::AccessLog log;
    run.observe(&log);
    while (run.advance()) {
      addresses_.push_back(run.last_step().instruction->address);
      run.last_step().for_each_read([&](ir::Register reg) { registers_.push_back(reg); });
    }
    for (const campaign::StorageAccess& access : log.accesses) {
      for (const machine::Region& region : guest.target.map.regions()) {
        if (!region.device && access.offset - region.offset < region.size)
          data_.push_back(region.address + (access.offset - region.offset));
      }
    }
  }

  test::ModelTrial make(campaign::ModelOptions model) {
    const bool has_pairs = below(5) == 0;
    model.faults = has_pairs ? 2 : 1;
    if (below(2) == 0 || (has_pairs && below(4) != 0)) model.bits = choose_bits(model, has_pairs);
    test::ModelTrial trial{.model = model, .segment_length = 32 * below(3)};
    const uint64_t places = has_pairs ? 1 + below(2) : 3;
    for (uint64_t count = 0; count < places; ++count) {
      if (model.model == "register") trial.filter.registers.push_back(choose_register());
      if (model.model == "memory") trial.model.locations.push_back(choose_bytes(has_pairs ? 2 : 9));
    }
    const bool is_narrow = model.model == "skip" || model.bits == "byte" || model.bits == "all";
    const uint64_t length = has_pairs ? (is_narrow ? 12 : 1) : is_narrow ? 400 : 60;
    // Pairs that begin early in a long run would take too long.
    const uint64_t first = guest_.steps - 1 - below(std::min<uint64_t>(guest_.steps, has_pairs ? 70 : 1000));
    trial.filter.from = std::to_string(first - std::min(first, length / 2));
    trial.filter.to = std::to_string(std::min(guest_.steps, first + length / 2 + 1));
    const std::vector<std::string> targets = machine::simd_targets();
    trial.engines.clear();
    for (int count = 0; count < 3; ++count)
      trial.engines.push_back({.simd = targets[below(targets.size())], .is_eager = below(4) != 0});
    return trial;
  }

 private:
  uint64_t below(uint64_t bound) { return random_() % bound; }

  std::string choose_bits(const campaign::ModelOptions& model, bool wants_few) {
    if (model.model == "skip") return model.lasts ? "1" : std::to_string(1 + below(4));
    if (wants_few || below(3) == 0) return model.model == "memory" || below(2) == 0 ? "byte" : "all";
    return std::to_string(2 + below(below(3) == 0 ? 20 : 3));
  }

  std::string choose_register() {
    for (;;) {
      const ir::Register reg = below(4) == 0 || registers_.empty() ? below(guest_.target.registers.size())
                                                                   : registers_[below(registers_.size())];
      if (guest_.target.registers[reg].width != 0) return guest_.target.registers[reg].name;
    }
  }

  std::string choose_bytes(uint64_t most) {
    const std::vector<uint64_t>& used = data_.empty() || below(5) == 0 ? addresses_ : data_;
    const uint64_t address =
        used[used.size() - 1 - below(below(2) == 0 ? used.size() : std::min<size_t>(used.size(), 20))];
    return fmt::format("{:#x}:{}", address - below(2), 1 + below(most));
  }

  const platform::Guest& guest_;
  std::mt19937_64 random_;
  std::vector<uint64_t> addresses_;
  std::vector<uint64_t> data_;
  std::vector<ir::Register> registers_;
};

/// Plain programs and firmware take turns.
std::optional<platform::Guest> random_guest(uint64_t seed, bool is_for_arm, std::string& listing) {
  if (seed % 2 == 0) return test::random_firmware(seed / 2, 4 + seed % 7, listing, is_for_arm);
  const test::RandomProgram program =
      test::random_program(seed / 2, {.statements = 10, .is_for_arm = is_for_arm});
  listing = program.listing();
  return program.guest();
}

int compare_on_random_programs(uint64_t programs, uint64_t seed, bool is_for_arm) {
  const std::vector<campaign::ModelOptions> models = all_models();
  uint64_t faults = 0;
  uint64_t refusals = 0;
  for (uint64_t done = 0; done < programs; ++seed) {
    std::string listing;
    std::optional<platform::Guest> guest = random_guest(seed, is_for_arm, listing);
    if (!guest || guest->steps == 0) continue;
    // Skips have two of the models, and deserve as many trials as the others.
    const uint64_t turn = seed / 2 % (models.size() + 7);
    const test::ModelTrial trial =
        TrialMaker(*guest, seed).make(models[turn < models.size() ? turn : turn % 3 / 2]);
    // The pairs of a run that hangs grow with the square of its budget.
    if (trial.model.faults == 2)
      guest->target.max_steps = std::min(guest->target.max_steps, guest->steps + 40);
    try {
      if (const auto difference = test::find_model_difference(*guest, trial, faults)) {
        fmt::print("Seed {}: {}\n{}\n", seed, *difference, listing);
        return 1;
      }
      ++done;
    } catch (const InputError& error) {
      // The bits may not fit, or the bytes may lie outside the map.
      if (++refusals > 10 + done / 4) throw;
    }
  }
  fmt::print("{} programs, {} faults and pairs: no difference.\n", with_commas(programs),
             with_commas(faults));
  return 0;
}

int compare_on_file(const std::string& path) {
  const platform::Guest guest = platform::load_guest(platform::read_program(path, {}), {});
  // Memory that is never touched has too many faults for plain runs, so only what lies near the rest is
  // taken.
  constexpr uint64_t block = 16;
  machine::Interpreter run(guest.target);
  campaign::AccessLog log;
  run.observe(&log);
  run.finish();
  std::vector<results::Span> touched;
  for (const campaign::StorageAccess& access : log.accesses) {
    for (const machine::Region& region : guest.target.map.regions()) {
      const uint64_t first = (access.offset - region.offset) / block * block;
      if (region.writable && !region.device && access.offset >= region.offset && first < region.size)
        touched.push_back(
            {region.address + first, region.address + std::min(first + block, region.size) - 1});
    }
  }
  std::vector<campaign::ModelOptions> models = all_models();
  models.push_back({.model = "skip", .faults = 2});
  for (campaign::ModelOptions& model : models) {
    for (const results::Span& span : results::Spans(touched)) {
      if (model.model == "memory")
        model.locations.push_back(fmt::format("{:#x}:{}", span.first, span.count()));
    }
    uint64_t faults = 0;
    const test::ModelTrial trial{.model = model, .checks_traces = false};
    const auto difference = test::find_model_difference(guest, trial, faults);
    fmt::print("{}\n", difference.value_or(
                           fmt::format("{}: no difference in {}", trial.describe(), with_commas(faults))));
    std::fflush(stdout);
    if (difference) return 1;
  }
  return 0;
}

}  // namespace

int main(int count, char** arguments) try {
  const bool is_for_arm = count > 1 && arguments[1] == std::string_view("--arm");
  if (is_for_arm) --count, ++arguments;
  const std::optional<uint64_t> number = count > 1 ? parse_number(arguments[1]) : std::nullopt;
  const std::optional<uint64_t> first_seed = count > 2 ? parse_number(arguments[2]) : 0;
  if (count == 2 && !number && !is_for_arm) return compare_on_file(arguments[1]);
  if (number && first_seed && count <= 3) return compare_on_random_programs(*number, *first_seed, is_for_arm);
  std::fputs("usage: compare_models [--arm] PROGRAMS [FIRST_SEED], or compare_models ELF\n", stderr);
  return 2;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}
