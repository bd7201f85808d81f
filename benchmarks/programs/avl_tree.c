// Inserts keys into an AVL tree and lists them in order, both by recursion.
#include "workload.h"

enum { capacity = 150 };

struct Node {
  struct Node* child[2];
  uint16_t key;
  uint8_t height;
};

#define KEY(i) (NOISE(i) >> 22)
INPUT uint16_t keys[] = {TABLE_256(KEY, 0)};
INPUT size_t key_count = capacity;
OUTPUT uint16_t result[capacity];

static struct Node pool[capacity];
static size_t nodes_used;

static int height(const struct Node* node) { return node ? node->height : 0; }

static void set_height(struct Node* node) {
  const int left = height(node->child[0]), right = height(node->child[1]);
  node->height = 1 + (left > right ? left : right);
}

static struct Node* lift_child(struct Node* node, int side) {
  struct Node* const child = node->child[side];
  node->child[side] = child->child[!side];
  child->child[!side] = node;
  set_height(node);
  set_height(child);
  return child;
}

static struct Node* insert(struct Node* node, uint16_t key) {
  if (!node) {
    pool[nodes_used] = (struct Node){.key = key, .height = 1};
    return &pool[nodes_used++];
  }
  if (key == node->key) return node;
  const int side = key > node->key;
  struct Node* const child = node->child[side] = insert(node->child[side], key);
  set_height(node);
  if (height(child) - height(node->child[!side]) < 2) return node;
  if (height(child->child[!side]) > height(child->child[side])) node->child[side] = lift_child(child, !side);
  return lift_child(node, side);
}

static uint16_t* list_keys(const struct Node* node, uint16_t* next) {
  if (!node) return next;
  next = list_keys(node->child[0], next);
  *next++ = node->key;
  return list_keys(node->child[1], next);
}

int main(void) {
  struct Node* root = NULL;
  for (size_t i = 0; i < key_count; ++i) root = insert(root, keys[i]);
  list_keys(root, result);
  return 0;
}
