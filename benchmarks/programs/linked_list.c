// Move-to-front coding on a singly linked list, which is then reversed and listed.
#include "workload.h"

enum { symbols = 64, length = 160 };

struct Node {
  struct Node* next;
  uint8_t symbol;
};

INPUT uint8_t message[] = {TABLE_256(NOISE_BYTE, 0)};
INPUT size_t message_size = length;
OUTPUT uint8_t result[length + symbols];

static struct Node pool[symbols];

static unsigned move_to_front(struct Node** head, uint8_t symbol) {
  unsigned position = 0;
  struct Node** link = head;
  for (; (*link)->symbol != symbol; link = &(*link)->next) ++position;
  struct Node* const node = *link;
  *link = node->next;
  node->next = *head;
  *head = node;
  return position;
}

static struct Node* reverse(struct Node* node) {
  struct Node* reversed = NULL;
  while (node) {
    struct Node* const rest = node->next;
    node->next = reversed;
    reversed = node;
    node = rest;
  }
  return reversed;
}

int main(void) {
  struct Node* head = NULL;
  for (unsigned i = symbols; i-- > 0; head = &pool[i]) pool[i] = (struct Node){head, i};
  uint8_t* next = result;
  for (size_t i = 0; i < message_size; ++i) *next++ = move_to_front(&head, message[i] % symbols);
  for (const struct Node* node = reverse(head); node; node = node->next) *next++ = node->symbol;
  return 0;
}
