#pragma once

#include "campaign/campaign.h"
#include "results/summary.h"

namespace bec::campaign {

/// Adds to finished results the faults that a larger campaign has beyond them. Those go into a file of their
/// own first, which can be resumed, so the results are never harmed.
class Growth {
 public:
  /// Null unless the file holds a smaller campaign than `wanted`. Otherwise it takes what the file has out of
  /// the setup's fault space. Throws InputError.
  static std::unique_ptr<Growth> begin(const std::string& path, const results::Preamble& wanted,
                                       CampaignSetup& setup);

  Growth(const results::Store& held, results::Preamble wanted, CampaignSetup& setup);

  /// How many faults, or first faults, are taken over.
  uint64_t reused() const { return reused_; }
  /// Where the further ones go, and what that file starts with.
  std::string rest_path() const { return path_ + ".growing"; }
  const results::Preamble& rest() const { return rest_; }

  /// Once that file is finished.
  results::Summary finish() const;

 private:
  std::string path_;
  results::Preamble whole_;
  results::Preamble rest_;
  uint64_t reused_;
  std::unique_ptr<results::WriterLock> lock_;
};

}  // namespace bec::campaign
