import { machineOf } from '../sim/helpers.js';

/**
 * Runqueues that stand still, behind the public hooks alone. `queues` gives each CPU's tasks, the running one first:
 * a count, or a list of task fields. Ties go to the lowest CPU.
 */
export function stage(definition, cpus, queues, settings = {}, machineFields = {}) {
  const machine = machineOf(cpus, machineFields);
  const tasks = [];
  const runqueues = machine.cpus.map((cpu, index) => runqueueOf(cpu, index));
  const log = { moves: [], attempts: [], rule: '' };
  const total = (count) => runqueues.reduce((sum, runqueue) => sum + count(runqueue), 0);

  const newTask = ({ allowed, ...fields } = {}) => {
    const task = {
      ...{ index: tasks.length, tgid: 1000 + tasks.length, state: 'new', runqueue: runqueues[0], weight: 1024 },
      ...{ runNs: 1e6, sleepNs: 0, homeNode: -1, migratedNs: -Infinity, demand: () => 1 },
      mayRunOn: (runqueue) => allowed?.includes(runqueue.index) ?? true,
      get threads() {
        return tasks.filter((other) => other.tgid === task.tgid);
      },
      ...fields,
    };
    tasks.push(task);
    return task;
  };

  const scheduler = {
    machine,
    runqueues,
    nowNs: 0,
    get runnable() {
      return total((runqueue) => runqueue.length);
    },
    get waiting() {
      return total((runqueue) => runqueue.waiting.length);
    },
    random: () => 0,
    because: (rule) => {
      log.rule = rule;
    },
    attempt: (runqueue, kind, examined) => log.attempts.push({ cpu: runqueue.index, kind, examined }),
    migrate(task, to) {
      const from = task.runqueue;
      if (!task.mayRunOn(to)) throw new Error('A move broke an affinity.');
      log.moves.push({ task: task.name ?? task.index, from: from.index, to: to.index, rule: log.rule });
      if (from.current === task) from.current = undefined;
      else from.waiting.splice(from.waiting.indexOf(task), 1);
      to.waiting.push(Object.assign(task, { runqueue: to, state: 'waiting', migratedNs: scheduler.nowNs }));
      policy.changed(from, task);
      policy.changed(to, task);
    },
  };

  const policy = definition.create(scheduler, settings);
  for (const [index, queue] of queues.entries()) {
    const runqueue = runqueues[index];
    for (const fields of typeof queue === 'number' ? Array(queue).fill({}) : queue) {
      if (fields === 'real-time') runqueue.realTimeCount++;
      else if (runqueue.idle) runqueue.current = newTask({ ...fields, runqueue, state: 'running' });
      else runqueue.waiting.push(newTask({ ...fields, runqueue, state: 'waiting' }));
      policy.changed(runqueue, tasks.at(-1));
    }
  }

  return {
    log,
    lengths: () => runqueues.map((runqueue) => runqueue.length),
    idle: (cpu) => policy.idle(runqueues[cpu]),
    balance: (cpu) => policy.balance(runqueues[cpu]),
    tick(nowNs = 0) {
      scheduler.nowNs = nowNs;
      policy.tick();
    },
    /** The CPU chosen for a task that last ran on `last`, or is forked from there. */
    place(placement, last, fields = {}) {
      const task = newTask({ ...fields, runqueue: runqueues[last], state: placement === 'fork' ? 'new' : 'sleeping' });
      return policy.selectRunqueue(task, placement, runqueues[last], false).index;
    },
  };
}

function runqueueOf(cpu, index) {
  return {
    index,
    cpu,
    current: undefined,
    waiting: [],
    realTimeCount: 0,
    get length() {
      return this.waiting.length + (this.current ? 1 : 0);
    },
    get weight() {
      return this.waiting.reduce((sum, task) => sum + task.weight, this.current?.weight ?? 0);
    },
    get idle() {
      return this.length + this.realTimeCount === 0;
    },
  };
}

/** CPUs of speed 1 on the given nodes. */
export const onNodes = (...nodes) => nodes.map((node) => ({ node }));

export const IO_BOUND = { runNs: 1e6, sleepNs: 9e6 };
