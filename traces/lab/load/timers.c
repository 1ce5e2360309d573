// Shapes driven by the clock, or by priorities.
#include "load.h"
#include <math.h>
#include <sys/resource.h>

static void hog(int job) { work(draw(job, 0, 250, 450)); }

// An overrun is not skipped: the next period's work starts at once.
static void ticker(int job) {
  static const double periods[] = {8, 10, 16, 20};
  double period = periods[job], start = now();
  for (int i = 1; i * period <= 500; i++) {
    work(period * draw(job, i, 0.15, 0.35));
    rest_until(start + i * period);
  }
}

// Four tasks with absolute deadlines, beside six that only compute.
void periodic(void) {
  processes(ticker, 4);
  for (int i = 4; i < 10; i++) process(hog, i);
}

enum { SERVERS = 6, REQUESTS = 300, STOP = -1 };
static int inbox[SERVERS][2];

static void serve(int job) {
  for (int request; (request = take(inbox[job][0])) != STOP;) work(draw(0, request, 2, 10));
}

static void dispatcher(int job) {
  double due = now();
  for (int i = 0; i < REQUESTS; i++) {
    due -= 1.7 * log(draw(job, i, 1e-9, 1));
    rest_until(due);
    work(0.05);
    put(inbox[i % SERVERS][1], i);
  }
  for (int i = 0; i < SERVERS; i++) put(inbox[i][1], STOP);
}

// Open loop: requests go to the workers in turn at Poisson times, however far behind the workers are.
void dispatch(void) {
  for (int i = 0; i < SERVERS; i++) MUST(pipe(inbox[i]) == 0);
  processes(serve, SERVERS);
  process(dispatcher, SERVERS);
}

static void with_nice(int job) {
  static const int levels[] = {-5, 0, 5, 10};
  MUST(setpriority(PRIO_PROCESS, 0, levels[job % 4]) == 0);
  work(draw(job, 0, 120, 240));
}

// More computing jobs than CPUs, at four nice levels.
void niced(void) { processes(with_nice, 16); }
