// Seeded workloads for the emulated machines. Prints the makespan and mean turnaround of the tasks named job-*, as
// they timed themselves.
#include "load.h"
#include <stdio.h>
#include <string.h>

#define SHAPE(name) {#name, name}
static const struct { const char *name; void (*start)(void); } shapes[] = {
  SHAPE(batch), SHAPE(arrivals), SHAPE(sparse), SHAPE(mix), SHAPE(barrier), SHAPE(pipeline), SHAPE(build),
  SHAPE(tcp), SHAPE(eventloop), SHAPE(pool), SHAPE(mutex), SHAPE(periodic), SHAPE(dispatch), SHAPE(niced),
  SHAPE(forktree), SHAPE(fanout), {0}};

void fail(const char *what) {
  perror(what);
  _exit(1);
}

static int usage(void) {
  fputs("usage: load SHAPE SEED SPEED,SPEED,... [GLOB=CPU,CPU,...]...\nshapes:", stderr);
  for (int i = 0; shapes[i].name; i++) fprintf(stderr, " %s", shapes[i].name);
  fputs("\n", stderr);
  return 2;
}

int main(int argc, char **argv) {
  if (argc < 4) return usage();
  int chosen = 0;
  while (shapes[chosen].name && strcmp(shapes[chosen].name, argv[1])) chosen++;
  if (!shapes[chosen].name) return usage();

  start_clock(atoi(argv[2]), argv[3]);
  for (int i = 4; i < argc; i++) add_pin(argv[i]);
  open_jobs();
  shapes[chosen].start();
  join_threads();
  join_processes();
  return report_jobs();
}
