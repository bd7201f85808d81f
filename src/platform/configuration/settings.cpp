#include "platform/configuration/settings.h"

#include <llvm/ADT/StringExtras.h>
#include <llvm/Support/SHA256.h>

#include "support/text.h"

namespace bec::platform {

void add_setting(Settings& settings, const std::string& name, std::string_view value) {
  std::string& values = settings[name];
  values += (values.empty() ? "" : " ") + printable(value);
}

std::string digest_of(std::string_view bytes) {
  return llvm::toHex(llvm::SHA256::hash(llvm::arrayRefFromStringRef(bytes)), /*LowerCase=*/true)
      .substr(0, 16);
}

}  // namespace bec::platform
