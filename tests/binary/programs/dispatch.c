// Each way in which compiled C goes through a table or a pointer.
#define KEPT __attribute__((noinline))

volatile int input = 3, sink;
KEPT void note(int x) { sink = x; }

#define CASES(first)                          \
  case first: note(1); break;                 \
  case first + 1: sink += 5; break;           \
  case first + 2: note(sink), note(2); break; \
  case first + 3: sink ^= input; break;       \
  case first + 4: sink = input * 3; break;    \
  case first + 6: note(input + 9); break;

#define SWITCH(name, type, first)                \
  KEPT void name(type x) {                       \
    switch (x) { CASES(first) }                  \
  }                                              \
  KEPT void name##_in_a_loop(const type* each) { \
    for (; *each != 99; ++each) {                \
      switch (*each) { CASES(first) }            \
    }                                            \
  }                                              \
  KEPT void name##_of_a_sum(type x, long y) {    \
    switch ((type)(x + y)) { CASES(first) }      \
    sink = (int)y;                               \
  }                                              \
  static const type name##_inputs[] = {first + 2, first + 5, first, 99};

SWITCH(of_int, int, 0)
SWITCH(of_offset_int, int, -3)
SWITCH(of_unsigned, unsigned, 0)
SWITCH(of_long, long, 10)
SWITCH(of_byte, unsigned char, 'a')
SWITCH(of_short, short, 1)

KEPT int first(int x) { return x + 1; }
KEPT int second(int x) { return x * 3; }
KEPT int third(int x) { return x - 2; }
KEPT int elsewhere(int x) { return x ^ 9; }
static int (*const handlers[])(int) = {first, second, third};
static const struct command {
  const char* name;
  int (*run)(int);
  int flags;
} commands[] = {{"a", first, 1}, {"b", 0, 2}, {"c", third, 3}};
int (*volatile callback)(int) = elsewhere;

KEPT int checked_call(unsigned index) { return index < 3 ? handlers[index](input) + 1 : 0; }
KEPT int unchecked_call(int index) { return handlers[index](input) + 1; }
KEPT int call_of_a_member(int index) { return commands[index].run(input) + commands[index].flags; }
KEPT int tail_call_through_a_table(int index) { return handlers[index](input); }
KEPT int tail_call_through_a_pointer(int (*function)(int), int x) { return function((x & 0xff) + 1); }
KEPT int tail_call_with_a_frame(int x) {
  note(x & 0xf);
  return callback(x);
}

#define RUN(name) name(input), name##_in_a_loop(name##_inputs), name##_of_a_sum(input, input - 2)

int main(void) {
  RUN(of_int), RUN(of_offset_int), RUN(of_unsigned), RUN(of_long), RUN(of_byte), RUN(of_short);
  sink = checked_call(input - 2) + unchecked_call(input - 1) + call_of_a_member(input - 1);
  sink = tail_call_through_a_table(input - 3) + tail_call_through_a_pointer(callback, input);
  sink = tail_call_with_a_frame(input);
  return 0;
}
