namespace dsp {

int level;

struct Filter {
  int state = 1;
  [[gnu::noinline]] int step(int input) { return state = state * 3 + input; }
};

[[gnu::noinline]] int scale(int value, int factor) { return value * factor; }
[[gnu::noinline]] int scale(char value) { return value * 5; }

template <typename Number>
[[gnu::noinline]] Number clamp(Number value) {
  return value > 100 ? 100 : value;
}

}  // namespace dsp

extern "C" int main() {
  dsp::Filter filter;
  dsp::level = dsp::clamp(dsp::scale(filter.step(dsp::level + 2), dsp::scale(static_cast<char>(2))));
  return 0;
}
