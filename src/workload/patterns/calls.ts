import { type Evidence, OVERHEAD_NS } from '../evidence/evidence.js';
import { addTo, rowsIn } from '../groups.js';
import type { Plan } from '../plan.js';
import { Step } from '../steps.js';
import { countWaits, type Exchange, exchangeOf, shareOneQueue, waitsFor } from './links.js';
import { areBusyWith, canServe, type Item, planQueue } from './queues.js';

const LEAST_CALLS = 8;
/** The requests of each client that a first test looks at. */
const SAMPLE = 64;
/** Of the server's stretches that end in a reply, the share that must have begun after the client asked. */
const ASKED_SHARE = 0.85;

interface Call {
  client: number;
  server: number;
  /** Positions in the client's work. */
  askedAt: number;
  awaitedAt: number;
  /** Positions in the server's. */
  from: number;
  repliedAt: number;
  to: number;
  /** The client's sleep; -1 where the reply was there before it could fall asleep. */
  wait: number;
}

interface Service {
  servers: number[];
  calls: Call[];
  /** The servers' sleeps for want of a request. */
  idle: number[];
  askedShare: number;
}

/**
 * Servers that answer several clients, each of which waits for its reply. The order of requests is the machine's doing,
 * so each becomes an item that is served as it comes. Gives the number of services.
 */
export function planCalls(evidence: Evidence, plan: Plan, exchanges: readonly Exchange[]): number {
  const services = exchanges.flatMap((exchange) => describeService(evidence, plan, oneWay(exchange)) ?? []);
  let found = 0;
  // Seen from the other side, clients answer servers. The better fit goes first, and the other finds its waits gone.
  for (const service of services.sort((a, b) => b.askedShare - a.askedShare || b.calls.length - a.calls.length)) {
    if (!canServe(evidence, plan, service.servers) || service.calls.some(({ client }) => plan.serving[client]))
      continue;
    planService(evidence, plan, service);
    found++;
  }
  return found;
}

/** A task on both sides goes to the side where it is busier: servers sometimes wake each other. */
function oneWay({ links: all }: Exchange): Exchange {
  const surplus = new Map<number, number>();
  for (const { from, to, waits } of all) {
    surplus.set(from, (surplus.get(from) ?? 0) + waits.length);
    surplus.set(to, (surplus.get(to) ?? 0) - waits.length);
  }
  return exchangeOf(all.filter(({ from, to }) => (surplus.get(from) ?? 0) > 0 && (surplus.get(to) ?? 0) < 0));
}

function describeService(evidence: Evidence, plan: Plan, exchange: Exchange): Service | undefined {
  const { waits, activity } = evidence;
  const { wakers: servers, woken: clients, links } = exchange;
  const isClient = new Set(clients);
  if (clients.length < 2 || countWaits(links) < LEAST_CALLS) return undefined;
  if (!canServe(evidence, plan, servers)) return undefined;
  if (!askOneAtATime(evidence, exchange)) return undefined;
  const idle = waitsFor(evidence, plan, servers, clients);
  if (idle.length === 0 || !areBusyWith(evidence, plan, servers, idle) || isHandingOut(evidence, exchange))
    return undefined;
  const requests = new Map<number, number>();
  const calls: Call[] = [];
  for (const request of idle) {
    const client = waits.waker[request];
    if (!isClient.has(client)) continue;
    const reply = evidence.waitFrom(client, waits.wakerPosition[request]);
    const unslept = unsleptCall(evidence, request, reply);
    if (unslept) calls.push(unslept);
    else requests.set(reply, waits.wakerPosition[request]);
  }
  for (const link of links) {
    for (const wait of link.waits) {
      const [awaitedAt, repliedAt] = [waits.position[wait], waits.wakerPosition[wait]];
      const askedAt = requests.get(wait) ?? awaitedAt;
      calls.push({ client: link.to, server: link.from, askedAt, awaitedAt, from: 0, repliedAt, to: repliedAt, wait });
    }
  }
  // Each request that woke a server is answered, but for the first and the last.
  if (idle.length > 1.25 * calls.length + 2 * (servers.length + clients.length)) return undefined;
  calls.sort((a, b) => a.server - b.server || a.repliedAt - b.repliedAt);
  fillSpans(evidence, calls, idle);
  const asked = calls.filter(
    (call) => activity.reachedNs(call.client, call.askedAt) <= activity.leftNs(call.server, call.from) + OVERHEAD_NS,
  );
  const askedShare = asked.length / calls.length;
  return askedShare >= ASKED_SHARE ? { servers, calls, idle, askedShare } : undefined;
}

/** A client that wakes one server after another, with no sleep or work between, is streaming and not calling. */
function askOneAtATime(evidence: Evidence, { wakers, woken }: Exchange): boolean {
  const { waits } = evidence;
  const isServer = new Set(wakers);
  let [requests, hasty] = [0, 0];
  for (const client of woken) {
    let last = -Infinity;
    for (const request of rowsIn(evidence.signals, client).subarray(0, SAMPLE)) {
      if (!isServer.has(waits.task[request])) continue;
      const position = waits.wakerPosition[request];
      requests++;
      if (position - last < OVERHEAD_NS && evidence.waitFrom(client, last) === evidence.waitFrom(client, position))
        hasty++;
      last = position;
    }
  }
  return hasty <= 0.2 * requests;
}

/** Workers that ask a master for more look like clients, but they end together after unequal numbers of turns. */
function isHandingOut({ timeline, waits }: Evidence, { woken }: Exchange): boolean {
  const tasks = woken.map((task) => timeline.tasks[task]);
  if (!tasks.every((task) => task.exited)) return false;
  const turns = Float64Array.from(woken, (task) => waits.countOf(task)).sort();
  const ends = Float64Array.from(tasks, (task) => task.endNs).sort();
  const lengthNs = ends[ends.length - 1] - tasks[0].startNs;
  const inequality = 1 - turns[0] / turns[turns.length - 1];
  return inequality > 0.12 && ends[ends.length - 1] - ends[0] < 0.3 * inequality * lengthNs;
}

/** A client that its own request pushed off the CPU comes back to find the reply, and never sleeps for it. */
function unsleptCall(evidence: Evidence, request: number, nextWait: number): Call | undefined {
  const { waits, activity } = evidence;
  const [client, server, askedAt] = [waits.waker[request], waits.task[request], waits.wakerPosition[request]];
  if (nextWait >= 0 && waits.position[nextWait] - askedAt < OVERHEAD_NS && waits.waker[nextWait] >= 0) return undefined;
  const slot = activity.slotAt(client, waits.wakeNs[request]);
  if (slot + 1 >= activity.slots.first[client + 1] || activity.endPosition[slot] - askedAt > OVERHEAD_NS)
    return undefined;
  const from = waits.position[request];
  const sleptAt = from + evidence.workAfter(request);
  let repliedAt = Math.min(sleptAt, activity.positionAt(server, activity.startNs[slot + 1]));
  const next = evidence.signalAfter(server, from);
  const nextAt =
    next < evidence.signals.first[server + 1] ? waits.wakerPosition[evidence.signals.rows[next]] : Infinity;
  // The server went on to another call and answered that too.
  if (nextAt <= repliedAt) repliedAt = (from + nextAt) / 2;
  if (repliedAt <= from) return undefined;
  return { client, server, askedAt, awaitedAt: activity.endPosition[slot], from, repliedAt, to: repliedAt, wait: -1 };
}

/** A call's work runs from the server's last idle sleep, or its previous reply, to where the next call's begins. */
function fillSpans(evidence: Evidence, calls: Call[], idle: number[]): void {
  const { waits } = evidence;
  const isIdle = new Set(idle);
  for (const [index, call] of calls.entries()) {
    const previous = calls[index - 1]?.server === call.server ? calls[index - 1] : undefined;
    call.from = previous?.repliedAt ?? 0;
    let wait = evidence.waitBefore(call.server, call.repliedAt);
    while (wait >= waits.first[call.server] && waits.position[wait] >= call.from && !isIdle.has(wait)) wait--;
    if (wait >= waits.first[call.server]) call.from = Math.max(call.from, waits.position[wait]);
    if (previous) previous.to = call.from;
  }
}

function planService(evidence: Evidence, plan: Plan, { servers, calls, idle }: Service): void {
  const { waits, activity } = evidence;
  const isShared = shareOneQueue(evidence, idle);
  const items = new Map<number, Item[]>();
  const sync = waits.sync(idle[0]);
  for (const { client, server, askedAt, awaitedAt, from, repliedAt, to, wait } of calls) {
    const reply = plan.newCounter();
    plan.add(server, repliedAt, Step.Post, reply, sync);
    plan.add(client, awaitedAt, Step.Await, reply, 1);
    if (wait >= 0) plan.settled[wait] = 1;
    const position = Math.min(askedAt, activity.positionAt(client, activity.leftNs(server, from)));
    addTo(items, isShared ? servers[0] : server, { task: server, from, to, sender: { task: client, position } });
  }
  for (const own of items.values()) planQueue(evidence, plan, own, sync);
  for (const wait of idle) if (plan.isAmongItems(waits.task[wait], waits.position[wait])) plan.settled[wait] = 1;
}
