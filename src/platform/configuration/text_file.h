#pragma once

#include <string>
#include <string_view>

namespace bec::platform {

/// The text of a file that people write, without its byte-order mark and converted from UTF-16 if the mark
/// says so. Other bytes pass unchanged. Throws InputError, naming `path`.
std::string decode_text(const std::string& path, std::string_view contents);

}  // namespace bec::platform
