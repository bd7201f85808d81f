#include "fuzzer.h"
#include "platform/configuration/config.h"

void take(const std::string& input) { bec::platform::parse_config("bec.toml", input).to_arguments(); }
