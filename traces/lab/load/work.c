// Time, random numbers and work. A thread on CPU n does speed[n] milliseconds of work in a millisecond, which is what
// makes the machine asymmetric.
#include "load.h"
#include <string.h>
#include <sys/rseq.h>
#include <time.h>

static double speed[CPU_SETSIZE], ticks_per_ms;
static uint64_t seed;

void start_clock(uint64_t chosen_seed, char *speeds) {
  uint64_t hz;
  asm volatile("mrs %0, cntfrq_el0" : "=r"(hz));
  ticks_per_ms = hz / 1e3;
  seed = chosen_seed;
  int cpu = 0;
  for (char *s = strtok(speeds, ","); s; s = strtok(NULL, ",")) speed[cpu++] = atof(s);
}

double now(void) {
  uint64_t ticks;
  asm volatile("mrs %0, cntvct_el0" : "=r"(ticks));
  return ticks / ticks_per_ms;
}

// Stateless, so a job draws the same numbers however it is scheduled.
double draw(int job, int n, double low, double high) {
  uint64_t x = seed * 0x9e3779b97f4a7c15 + job * 0xd1b54a32d192ed03 + n * 0x8cb92ba72f3d8dd7;
  x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9;
  x = (x ^ x >> 27) * 0x94d049bb133111eb;
  return low + (high - low) * ((x ^ x >> 31) >> 11) / 0x1p53;
}

// The kernel clears rseq_cs on preemption, which shows time off the CPU without a system call.
// `yield` hands the emulator to the next virtual CPU, so all CPUs advance in steps of about 1 us.
void work(double ms) {
  static struct { uint32_t signature, abort; } target = {RSEQ_SIG, 0};
  static struct rseq_cs marker;
  marker.abort_ip = (uintptr_t)&target.abort;
  volatile struct rseq *rs = (void *)((char *)__builtin_thread_pointer() + __rseq_offset);
  rs->rseq_cs = (uintptr_t)&marker;
  for (double last = now(); ms > 0;) {
    asm volatile(".rept 1000\n nop\n .endr\n yield");
    double time = now();
    if (rs->rseq_cs) {
      ms -= (time - last) * speed[rs->cpu_id];
      last = time;
    } else {
      rs->rseq_cs = (uintptr_t)&marker;
      last = now();
    }
  }
}

void rest(double ms) {
  if (ms > 0) usleep(ms * 1000);
}

// An absolute timer, so that a preemption on the way to sleep does not move the deadline.
void rest_until(double time) {
  struct timespec due;
  clock_gettime(CLOCK_MONOTONIC, &due);
  int64_t left_ns = (time - now()) * 1e6;
  if (left_ns <= 0) return;
  left_ns += due.tv_nsec;
  due.tv_sec += left_ns / 1000000000;
  due.tv_nsec = left_ns % 1000000000;
  clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &due, NULL);
}
