// Work that spreads out and is gathered again.
#include "load.h"
#include <fcntl.h>

enum { ROUNDS = 6, TREE_SIZE = 15 };

// The jobs of a round are numbered as a heap: node n has the children 2n + 1 and 2n + 2.
static void branch(int job) {
  int node = job % TREE_SIZE;
  if (2 * node + 1 >= TREE_SIZE) return work(draw(job, 0, 15, 45));
  work(draw(job, 0, 1, 4));
  process(branch, job + node + 1);
  process(branch, job + node + 2);
  join_processes();
  work(draw(job, 1, 2, 6));
}

// Divide and conquer with eight leaves, one round after another.
void forktree(void) {
  for (int round = 0; round < ROUNDS; round++) {
    process(branch, round * TREE_SIZE);
    join_processes();
  }
}

enum { MAPPERS = 4, BLOCKS = 280, PAGE = 4096 };
static int to_mapper[MAPPERS][2], to_sink[2];

// A block fills one page of a pipe that has two, so a writer that runs ahead blocks.
static void narrow_pipe(int *ends) { MUST(pipe(ends) == 0 && fcntl(ends[1], F_SETPIPE_SZ, 2 * PAGE) >= 0); }

static void put_block(int fd) {
  static const char block[PAGE];
  MUST(write(fd, block, PAGE) == PAGE);
}

static void take_block(int fd) {
  char block[PAGE];
  MUST(read(fd, block, PAGE) == PAGE);
}

static void source(int job) {
  for (int i = 0; i < BLOCKS; i++) {
    work(draw(job, i, 0.4, 1.2));
    put_block(to_mapper[i % MAPPERS][1]);
  }
}

static void mapper(int job) {
  for (int i = 0; i < BLOCKS / MAPPERS; i++) {
    take_block(to_mapper[job][0]);
    work(draw(job, i, 3, 8));
    put_block(to_sink[1]);
  }
}

static void sink(int job) {
  for (int i = 0; i < BLOCKS; i++) {
    take_block(to_sink[0]);
    work(draw(job, i, 0.6, 1.4));
  }
}

// One source, four mappers and one sink, over pipes with back-pressure.
void fanout(void) {
  for (int i = 0; i < MAPPERS; i++) narrow_pipe(to_mapper[i]);
  narrow_pipe(to_sink);
  processes(mapper, MAPPERS);
  process(source, MAPPERS);
  process(sink, MAPPERS + 1);
}
