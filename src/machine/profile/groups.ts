/** Highest first, cut wherever a value is more than `gap` times the next. Many small steps make no cut. */
export function splitAtGaps<T>(items: readonly T[], value: (item: T) => number, gap: number): T[][] {
  const sorted = [...items].sort((a, b) => value(b) - value(a));
  const groups: T[][] = [];
  for (const [index, item] of sorted.entries()) {
    if (index === 0 || value(sorted[index - 1]) > value(item) * gap) groups.push([]);
    groups[groups.length - 1].push(item);
  }
  return groups;
}

/** Whether the values that are there differ. */
export function varies(values: readonly unknown[]): boolean {
  return new Set(values.filter((value) => value !== undefined)).size > 1;
}

/** Three decimals: no speed is known better. */
export function roundSpeed(speed: number): number {
  return Math.max(0.001, Math.round(speed * 1000) / 1000);
}
