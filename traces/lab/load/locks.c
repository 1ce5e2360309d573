// Threads that meet at a mutex or a condition variable.
#include "load.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

enum { WORKERS = 6, ITEMS = 400, QUEUE_ROOM = 12 };
static pthread_cond_t filled = PTHREAD_COND_INITIALIZER, drained = PTHREAD_COND_INITIALIZER;
static int produced, consumed;

static void producer(int job) {
  for (int i = 0; i < ITEMS; i++) {
    work(draw(job, i, 0.3, 0.9));
    pthread_mutex_lock(&lock);
    while (produced - consumed == QUEUE_ROOM) pthread_cond_wait(&drained, &lock);
    produced++;
    pthread_mutex_unlock(&lock);
    if (i + 1 < ITEMS) pthread_cond_signal(&filled);
    else pthread_cond_broadcast(&filled);
  }
}

static int next_item(void) {
  pthread_mutex_lock(&lock);
  while (consumed == produced && consumed < ITEMS) pthread_cond_wait(&filled, &lock);
  int item = consumed < ITEMS ? consumed++ : -1;
  pthread_mutex_unlock(&lock);
  pthread_cond_signal(&drained);
  return item;
}

static void worker(int job) {
  for (int item; (item = next_item()) >= 0;) work(draw(0, item, 2, 10));
}

// Any worker takes the next item of a bounded queue, so a worker on a faster CPU does more of them.
void pool(void) {
  threads(worker, WORKERS);
  thread(producer, WORKERS);
}

static void contender(int job) {
  for (int i = 0; i < 80; i++) {
    work(draw(job, 2 * i, 2, 5));
    pthread_mutex_lock(&lock);
    work(draw(job, 2 * i + 1, 0.4, 1));
    pthread_mutex_unlock(&lock);
  }
}

// Six threads, each holding one lock for a sixth of its work.
void mutex(void) { threads(contender, 6); }
