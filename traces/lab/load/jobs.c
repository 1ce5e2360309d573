// Starts jobs as processes or threads, and keeps the times that they measure for themselves.
#include "load.h"
#include <math.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#define MAX_JOBS 1024
#define MAX_THREADS 64

struct job {
  job_body body;
  int number, slot;
  char name[16];
  bool pinned;
  cpu_set_t cpus;
  pthread_t thread;
};

static struct { int count; double start[MAX_JOBS], end[MAX_JOBS]; } *times;
static struct job started[MAX_THREADS];
static int thread_count;

void open_jobs(void) {
  times = mmap(NULL, sizeof *times, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  MUST(times != MAP_FAILED);
}

static void admit(struct job *job, job_body body, int number) {
  *job = (struct job){body, number, __atomic_fetch_add(&times->count, 1, __ATOMIC_SEQ_CST)};
  MUST(job->slot < MAX_JOBS);
  snprintf(job->name, sizeof job->name, "job-%d", number);
  job->pinned = cpus_of(job->name, &job->cpus);
  times->start[job->slot] = now();
}

static void *run(void *argument) {
  struct job *job = argument;
  prctl(PR_SET_NAME, job->name);
  job->body(job->number);
  times->end[job->slot] = now();
  return NULL;
}

void process(job_body body, int number) {
  struct job job;
  admit(&job, body, number);
  pid_t child = fork();
  MUST(child >= 0);
  // Both sides pin, since either may run first. The parent's call fails only if the child has already gone.
  if (job.pinned) MUST(sched_setaffinity(child, sizeof job.cpus, &job.cpus) == 0 || child > 0);
  if (child > 0) return;
  run(&job);
  _exit(0);
}

void thread(job_body body, int number) {
  MUST(thread_count < MAX_THREADS);
  struct job *job = &started[thread_count++];
  admit(job, body, number);
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  if (job->pinned) pthread_attr_setaffinity_np(&attributes, sizeof job->cpus, &job->cpus);
  MUST(pthread_create(&job->thread, &attributes, run, job) == 0);
  pthread_attr_destroy(&attributes);
}

void processes(job_body body, int count) {
  for (int i = 0; i < count; i++) process(body, i);
}

void threads(job_body body, int count) {
  for (int i = 0; i < count; i++) thread(body, i);
}

void join_threads(void) {
  for (int i = 0; i < thread_count; i++) pthread_join(started[i].thread, NULL);
  thread_count = 0;
}

void join_processes(void) {
  while (wait(NULL) > 0) {}
}

int report_jobs(void) {
  double last = 0, total = 0;
  for (int i = 0; i < times->count; i++) {
    if (!times->end[i]) return fputs("load: a job did not finish\n", stderr), 1;
    last = fmax(last, times->end[i]);
    total += times->end[i] - times->start[i];
  }
  printf("{\"jobs\":%d,\"makespanMs\":%.3f,\"meanTurnaroundMs\":%.3f}\n", times->count, last - times->start[0],
         total / times->count);
  return 0;
}
