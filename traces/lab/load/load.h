// What a workload shape is written with. All times are in milliseconds.
#pragma once
#define _GNU_SOURCE
#include <pthread.h>
#include <sched.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <unistd.h>

typedef void (*job_body)(int job);

// work.c
void start_clock(uint64_t seed, char *speeds);
double now(void);
double draw(int job, int n, double low, double high);
void work(double ms);
void rest(double ms);
void rest_until(double time);

// jobs.c: job N is a task named job-N, timed from just before its fork to the end of its body.
void open_jobs(void);
void process(job_body body, int job);
void processes(job_body body, int count);
void thread(job_body body, int job);
void threads(job_body body, int count);
void join_threads(void);
void join_processes(void);
int report_jobs(void);

// pins.c
void add_pin(char *rule);
bool cpus_of(const char *name, cpu_set_t *cpus);

// The shapes: basic.c, sockets.c, locks.c, timers.c and flows.c.
void batch(void), arrivals(void), sparse(void), mix(void), barrier(void), pipeline(void), build(void);
void tcp(void), eventloop(void);
void pool(void), mutex(void);
void periodic(void), dispatch(void), niced(void);
void forktree(void), fanout(void);

// A run that cannot go on must not leave figures behind.
#define MUST(condition) ((condition) ? (void)0 : fail(#condition))
_Noreturn void fail(const char *what);

static inline void put(int fd, int value) { MUST(write(fd, &value, sizeof value) == sizeof value); }

static inline int take(int fd) {
  int value;
  MUST(read(fd, &value, sizeof value) == sizeof value);
  return value;
}
