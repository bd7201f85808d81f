#pragma once

#include <string>

#include "report/page/page_data.h"

namespace bec::report {

/// Throws InputError unless a page may be written at `path`: it may replace only another web page.
void check_destination(const std::string& path);

/// Writes the page whole or not at all, and returns what is wrong with its sources. Throws InputError.
std::vector<std::string> write_page(const Page& page, const SourceOptions& sources, const std::string& path);

}  // namespace bec::report
