#pragma once

#include "results/header.h"

namespace bec::campaign {

/// Assigns items to the shards round-robin, which balances their work.
class RoundRobin {
 public:
  RoundRobin(results::Shard shard, uint64_t segment) : shard_(shard), turn_(segment % shard.count) {}

  bool next_is_ours() {
    const bool ours = turn_ == shard_.index;
    if (++turn_ == shard_.count) turn_ = 0;
    return ours;
  }

 private:
  results::Shard shard_;
  uint64_t turn_;
};

}  // namespace bec::campaign
