#pragma once

#include "machine/translation/translated_step.h"

namespace bec::machine {

TranslatedStep lower(const Fetched& fetched, const Target& target);

}  // namespace bec::machine
