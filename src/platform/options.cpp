#include "platform/options.h"

namespace bec::platform {

std::vector<std::string> Options::to_arguments() const {
  std::vector<std::string> words;
  const auto add = [&](const char* option, const std::string& value) {
    words.insert(words.end(), {option, value});
  };
  for (const std::string& region : memory) add("--memory", region);
  for (const std::string& place : until) add("--until", place);
  for (const std::string& object : observe) add("--observe", object);
  for (const std::string& place : detect) add("--detect", place);
  if (max_steps) add("--max-steps", std::to_string(*max_steps));
  if (misaligned) add("--misaligned", *misaligned);
  return words;
}

}  // namespace bec::platform
