#include "campaign/fault_model.h"

#include <fmt/core.h>

#include "campaign/pruning/use_sites.h"

namespace bec::campaign {

std::vector<LocationGroup> FaultModel::groups() const {
  std::vector<LocationGroup> found;
  for (Location location = 0; location < locations().size(); ++location) {
    if (locations()[location].width != 0)
      found.push_back({{location, location}, faults_of(location, long_instruction)});
  }
  return found;
}

std::string FaultModel::name_of(Location location) const {
  return locations().empty() ? fmt::format("{:#x}", location) : locations()[location].name;
}

std::unique_ptr<SiteFinder> FaultModel::make_site_finder(const machine::FaultFreeRun& fault_free) const {
  return sites_at_uses(*this, fault_free);
}

}  // namespace bec::campaign
