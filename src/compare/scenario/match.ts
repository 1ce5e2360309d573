import { InputError } from '../../errors.js';
import { globMatcher } from '../../support/glob.js';

const MOST_EXAMPLES = 5;

/** The indexes of the tasks that `glob` matches or names. `purpose` completes "No task ... matches". */
export function matchTasks(tasks: readonly { name: string }[], glob: string, purpose: string): number[] {
  const matches = globMatcher(glob);
  const names = [...new Set(tasks.map((task) => task.name))];
  const matched = new Set(names.filter((name) => name === glob || matches(name)));
  if (matched.size === 0) {
    // The kernel's own threads, such as migration/3, make poor examples.
    const own = names.filter((name) => !name.includes('/'));
    const examples = (own.length > 0 ? own : names).slice(-MOST_EXAMPLES);
    throw new InputError(
      `No task ${purpose} matches "${glob}". Patterns match whole final names, such as ` +
        `${examples.join(', ')}; \`corecast analyze\` lists them.`,
    );
  }
  return [...tasks.keys()].filter((index) => matched.has(tasks[index].name));
}

/** An object lists keys that are whole numbers first. Escaped, such a pattern means the same and keeps its place. */
export function orderedKey(glob: string): string {
  return /^\d+$/.test(glob) ? `\\${glob}` : glob;
}

/** Undoes `orderedKey`, for a key that is no pattern. */
export function plainKey(key: string): string {
  return key.replace(/^\\(?=\d+$)/, '');
}
