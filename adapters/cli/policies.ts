import { stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { InputError, UsageError } from '../../src/errors.js';
import { guarded } from '../../src/policies/guarded.js';
import { checkRules, findPolicy, registerPolicy } from '../../src/policies/registry.js';
import type { PolicyDefinition, PolicySettings } from '../../src/sim/policy.js';
import { fileError } from '../file-error.js';
import type { PolicyOptions } from './policy-options.js';

/** The policies that the flags name, in their order, after loading any modules. `find` gives any other, guarded alike. */
export async function loadPolicies(
  options: PolicyOptions,
): Promise<{ policies: PolicyDefinition[]; settings: PolicySettings; find(name: string): PolicyDefinition }> {
  const loaded: PolicyDefinition[] = [];
  for (const path of options.policyModule ?? []) {
    const offered = await loadPolicyModule(path);
    if (!offered.some((policy) => options.policy.includes(policy.name))) {
      const example = [...options.policy, offered[0].name].join(',');
      throw new UsageError(`No policy of ${path} is chosen. Name it, as in --policy ${example}.`);
    }
    loaded.push(...offered);
  }
  const find = (name: string): PolicyDefinition => {
    const policy = findPolicy(name);
    return loaded.includes(policy) ? guarded(policy) : policy;
  };
  const policies = options.policy.map(find);
  checkRules(policies, options.without ?? []);
  return { policies, settings: options.without ? { without: options.without } : {}, find };
}

/** Runs a module, and registers its default export: a policy, or a list of them. */
export async function loadPolicyModule(path: string): Promise<PolicyDefinition[]> {
  const file = await stat(path).catch((error: unknown) => {
    throw fileError(error, 'read', path);
  });
  if (!file.isFile()) throw new InputError(`Cannot load ${path}: it is not a file. Name a JavaScript module.`);
  try {
    const module: { default?: PolicyDefinition | PolicyDefinition[] } = await import(pathToFileURL(resolve(path)).href);
    const offered = module.default === undefined ? [] : [module.default].flat();
    if (offered.length === 0) throw new Error('It exports no policy. Add: export default { name, summary, create }.');
    for (const policy of offered) registerPolicy(policy);
    return offered;
  } catch (error) {
    throw new InputError(`Cannot load ${path}. ${error instanceof InputError ? error.message : String(error)}`);
  }
}
