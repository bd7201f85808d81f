// Dijkstra's shortest paths from one node, on an adjacency matrix in which 0 means no edge.
#include "workload.h"

enum { max_nodes = 45 };
static const uint32_t unreached = UINT32_MAX;

#define WEIGHT(i) (NOISE_BYTE(i) < 100 ? NOISE_BYTE(i) : 0)
INPUT uint8_t weights[] = {TABLE_2048(WEIGHT, 0)};
INPUT unsigned node_count = 40;
INPUT unsigned start_node = 0;

struct Path {
  uint32_t length;
  uint32_t previous;
};
OUTPUT struct Path result[max_nodes];

void find_paths(const uint8_t* matrix, unsigned nodes, unsigned start, struct Path* paths) {
  uint8_t settled[max_nodes];
  for (unsigned node = 0; node < nodes; ++node) {
    paths[node] = (struct Path){unreached, node};
    settled[node] = 0;
  }
  paths[start].length = 0;

  for (;;) {
    unsigned nearest = nodes;
    uint32_t least = unreached;
    for (unsigned node = 0; node < nodes; ++node) {
      if (!settled[node] && paths[node].length < least) {
        nearest = node;
        least = paths[node].length;
      }
    }
    if (nearest == nodes) return;
    settled[nearest] = 1;

    for (unsigned node = 0; node < nodes; ++node) {
      const uint32_t weight = matrix[nearest * nodes + node];
      if (weight != 0 && least + weight < paths[node].length) {
        paths[node] = (struct Path){least + weight, nearest};
      }
    }
  }
}

int main(void) {
  find_paths(weights, node_count, start_node, result);
  return 0;
}
