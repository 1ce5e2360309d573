import type { Diagnostics } from '../../diagnostics.js';
import type { Evidence } from '../evidence/evidence.js';
import { Plan } from '../plan.js';
import { dropBalancing, planLifeEvents, planPlainWaits } from './plain.js';

export function planPrograms(evidence: Evidence, _diagnostics: Diagnostics): Plan {
  const plan = new Plan(evidence);
  dropBalancing(evidence, plan);
  planLifeEvents(evidence, plan);
  planPlainWaits(evidence, plan);
  return plan;
}
