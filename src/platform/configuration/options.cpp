#include "platform/configuration/options.h"

#include "support/text.h"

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

Options Options::from_arguments(const std::vector<std::string>& words) {
  Options options;
  for (size_t index = 0; index + 1 < words.size(); index += 2) {
    const auto is_named = [&](const auto& option) { return words[index] == "--" + std::string(option.name); };
    const std::string& value = words[index + 1];
    for (const auto& option : list_options) {
      if (is_named(option)) (options.*option.member).push_back(value);
    }
    for (const auto& option : single_options) {
      if (is_named(option)) options.*option.member = value;
    }
    for (const auto& option : step_options) {
      if (is_named(option)) options.*option.member = parse_number(value);
    }
  }
  return options;
}

}  // namespace bec::platform
