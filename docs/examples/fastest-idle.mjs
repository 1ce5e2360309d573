// A task goes to the fastest idle core, or else to the one where it would get the most done. Nothing is ever pulled,
// so it does well while cores are to spare, and badly when tasks of unequal length queue up.

/** @type {import('corecast').PolicyDefinition} */
export default {
  name: 'fastest-idle',
  summary: 'The fastest idle core at each fork and wake-up, and no balancing',
  create(scheduler) {
    const worth = (runqueue) => (runqueue.idle ? 1 : 0) + runqueue.cpu.speed / (runqueue.length + 1);
    return {
      selectRunqueue(task) {
        const allowed = scheduler.runqueues.filter((runqueue) => task.mayRunOn(runqueue));
        const best = allowed.reduce((a, b) => (worth(b) > worth(a) ? b : a));
        scheduler.because(best.idle ? 'fastest-idle' : 'greatest-share');
        return best;
      },
    };
  },
};
