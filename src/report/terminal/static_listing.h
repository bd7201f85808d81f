#pragma once

#include "report/static_view.h"

/// The output of `bec analyze`. docs/analyze.md explains the columns.
namespace bec::report {

void print_listing_text(const StaticView& view);
void print_listing_json(const StaticView& view);

/// One row for each register of each instruction or, without the listing, for each function.
void print_listing_csv(const StaticView& view);

}  // namespace bec::report
