#include "platform/configuration/text_file.h"

#include <llvm/ADT/ArrayRef.h>
#include <llvm/Support/ConvertUTF.h>

#include "support/error.h"

namespace bec::platform {

// Windows PowerShell saves UTF-16, and Notepad may; both mark it.
std::string decode_text(const std::string& path, std::string_view contents) {
  if (contents.starts_with("\xef\xbb\xbf")) return std::string(contents.substr(3));
  std::string aligned(contents);
  if (!contents.starts_with("\xff\xfe") && !contents.starts_with("\xfe\xff")) return aligned;
  std::string converted;
  if (!llvm::convertUTF16ToUTF8String(llvm::ArrayRef(aligned.data(), aligned.size()), converted)) {
    throw InputError("{} is marked as UTF-16, but is not; save it as UTF-8", path);
  }
  return converted;
}

}  // namespace bec::platform
