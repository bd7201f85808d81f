// Two unprivileged tasks take turns with one function. With PROTECTS, each can reach only its own memory, so
// a wild pointer traps where it would have spoilt the other's. The header SYSTEM has what depends on the
// processor.
#include SYSTEM

enum { TASKS = 2, WORDS = 32 };

struct Task {
  uint32_t words[WORDS];
  uint32_t stack[WORDS];
};

static _Alignas(TASKS * sizeof(struct Task)) struct Task tasks[TASKS];

static void work(void* memory) {
  volatile uint32_t* words = memory;
  uint32_t sum = 0x2545f491;
  for (int pass = 0; pass < PASSES; ++pass) {
    for (volatile uint32_t* word = words; word != words + WORDS; ++word)
      *word = sum += (sum >> 3) + words[sum % WORDS];
  }
  yield();
}

int main(void) {
  uint32_t digest = 0;
  for (int turn = 0; turn < TURNS; ++turn) {
    struct Task* task = &tasks[turn % TASKS];
    if (PROTECTS) confine_to(task, sizeof *task);
    run_unprivileged(work, task->words, task + 1);
  }
  for (int index = 0; index < TASKS * WORDS; ++index)
    digest = 33 * digest + tasks[index / WORDS].words[index % WORDS];
  show(digest);
  finish(0);
  return 0;
}
