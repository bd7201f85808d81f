#include "platform/configuration/options.h"

namespace bec::platform {

std::vector<std::string> Options::to_arguments() const {
  std::vector<std::string> words;
  const auto add = [&](std::string_view name, const std::string& value) {
    words.insert(words.end(), {"--" + std::string(name), value});
  };
  for (const auto& option : list_options) {
    for (const std::string& value : this->*option.member) add(option.name, value);
  }
  for (const auto& option : single_options) {
    if (const auto& value = this->*option.member) add(option.name, *value);
  }
  for (const auto& option : step_options) {
    if (const auto& value = this->*option.member) add(option.name, std::to_string(*value));
  }
  if (config) add("config", *config);
  return words;
}

}  // namespace bec::platform
