// Pins jobs by name. A rule is GLOB=CPU,CPU,...; of those that match a job, the last one holds.
#include "load.h"
#include <fnmatch.h>
#include <string.h>

#define MAX_PINS 256

static struct { const char *glob; cpu_set_t cpus; } pins[MAX_PINS];
static int pin_count;
static cpu_set_t unpinned;

void add_pin(char *rule) {
  char *cpus = strrchr(rule, '=');
  MUST(cpus && pin_count < MAX_PINS);
  MUST(sched_getaffinity(0, sizeof unpinned, &unpinned) == 0);
  *cpus++ = 0;
  pins[pin_count].glob = rule;
  for (char *cpu = strtok(cpus, ","); cpu; cpu = strtok(NULL, ",")) CPU_SET(atoi(cpu), &pins[pin_count].cpus);
  pin_count++;
}

// False where there are no rules. A job that no rule names gets every allowed CPU, whatever its parent had.
bool cpus_of(const char *name, cpu_set_t *cpus) {
  *cpus = unpinned;
  for (int i = 0; i < pin_count; i++)
    if (fnmatch(pins[i].glob, name, 0) == 0) *cpus = pins[i].cpus;
  return pin_count > 0;
}
