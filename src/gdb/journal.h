#pragma once

#include <fstream>
#include <map>
#include <optional>

#include "campaign/fault_model.h"
#include "results/writer_lock.h"

namespace bec::gdb {

/// Keeps what a target has done so far, a line for each event, so that a lost connection loses nothing.
class Journal {
 public:
  struct Entry {
    unsigned attempts = 0;  ///< How often a run has begun and not ended.
    std::optional<machine::Outcome> outcome;
  };

  /// Resumes the file if it is about the same campaign. Throws InputError for any other, unless `force`.
  Journal(std::string path, const std::string& campaign, bool force);

  Entry operator[](const campaign::FaultPoint& fault) const;
  size_t finished() const;

  /// The fault is in the target.
  void begin(const campaign::FaultPoint& fault) { append(fault, "begun"); }
  void end(const campaign::FaultPoint& fault, machine::Outcome outcome) { append(fault, name_of(outcome)); }
  /// Once it is of no more use.
  void remove();

 private:
  void append(const campaign::FaultPoint& fault, std::string_view event);
  void note(const campaign::FaultPoint& fault, std::string_view event);

  std::string path_;
  results::WriterLock lock_;
  std::ofstream file_;
  std::map<campaign::FaultPoint, Entry> entries_;
};

}  // namespace bec::gdb
