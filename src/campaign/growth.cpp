#include "campaign/growth.h"

#include <fmt/format.h>

#include <filesystem>

#include "campaign/pairs/pair_campaign.h"
#include "results/merge.h"
#include "results/parts.h"

namespace bec::campaign {
namespace {

/// What is wrong with a file that cannot be read comes to light when it is opened for writing.
std::optional<results::Store> open_if_readable(const std::string& path) {
  try {
    return results::Store::open_if_begun(path);
  } catch (const InputError&) {
    return std::nullopt;
  }
}

}  // namespace

std::unique_ptr<Growth> Growth::begin(const std::string& path, const results::Preamble& wanted,
                                      CampaignSetup& setup) {
  const auto open_smaller = [&] {
    std::optional<results::Store> held = open_if_readable(path);
    return held && results::grows(*held, wanted.header) ? std::move(held) : std::nullopt;
  };
  if (!open_smaller()) return nullptr;
  auto lock = std::make_unique<results::WriterLock>(path);
  const std::optional<results::Store> held = open_smaller();  // Another process may have come in between.
  if (!held) return nullptr;
  auto growth = std::make_unique<Growth>(*held, wanted, setup);
  growth->lock_ = std::move(lock);
  return growth;
}

Growth::Growth(const results::Store& held, results::Preamble wanted, CampaignSetup& setup)
    : path_(held.path()),
      whole_(std::move(wanted)),
      reused_(held.header().sample ? held.header().sample->size : held.header().fault_space) {
  const results::Header& old = held.header();
  if (old.sample) {
    std::vector<uint64_t>& sizes = whole_.header.sample->earlier_sizes = old.sample->earlier_sizes;
    sizes.push_back(old.sample->size);
  } else {
    setup.leave_out(held.parts());
  }
  rest_ = whole_;
  rest_.header.fault_space = setup.space().size();
  // The rest of another campaign, or of this one from another start, must not be taken for it.
  std::map beyond = old.settings;
  std::erase_if(beyond,
                [&](const auto& setting) { return whole_.header.setting(setting.first) == setting.second; });
  std::string& text = rest_.header.settings["beyond"] = std::to_string(reused_);
  for (const auto& [name, value] : beyond) text += fmt::format(" {} {}", name, value);
  if (old.sample) text += fmt::format(" after {}", fmt::join(old.sample->earlier_sizes, " "));
  if (old.model.has_pairs()) describe_pairs(setup, rest_.header);

  const std::optional<results::Store> begun = open_if_readable(rest_path());
  if (!begun || !difference(begun->header(), rest_.header)) return;
  if (begun->header().setting("beyond") == text || !begun->header().settings.contains("beyond")) {
    throw InputError("{} is in the way: it holds results for {}; finish their campaign, or delete that file",
                     rest_path(), *difference(begun->header(), rest_.header));
  }
  std::filesystem::remove(
      rest_path());  // It belongs to results that are no longer there, or have it already.
}

results::Summary Growth::finish() const {
  results::Summary summary = results::replace_with_union({path_, rest_path()}, whole_, path_);
  std::filesystem::remove(rest_path());
  return summary;
}

}  // namespace bec::campaign
