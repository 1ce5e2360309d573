// All use of systeminformation. It cannot classify cores, so it gives only labels and live load.

/** The processor's maker and brand, as lscpu knows them: on Arm, /proc/cpuinfo has neither. */
export async function processorLabel(): Promise<string | undefined> {
  try {
    const { manufacturer, brand } = await (await import('systeminformation/cpu')).cpu();
    const words = brand.startsWith(manufacturer) ? brand : `${manufacturer} ${brand}`;
    return /\w/.test(brand) ? words.trim() : undefined;
  } catch {
    // A label is never worth a failure.
    return undefined;
  }
}

/** Each online CPU's busy share since the last call, by position. Calls within 200 ms repeat the last answer. */
export async function loadsByPosition(): Promise<number[]> {
  const { cpus } = await (await import('systeminformation/cpu-current-load')).currentLoad();
  return cpus.map(({ load }) => Math.min(1, Math.max(0, load / 100 || 0)));
}
