const UNITS = ['B', 'KiB', 'MiB', 'GiB'];

export const DEFAULT_MAX_BYTES = 512 << 20;
export const MAX_SIZE_RANGE = [1 << 20, 8 * 2 ** 30] as const;
export const BUFFER_SIZE_RANGE = [4 << 10, 1 << 30] as const;

/** `812 KiB`, `1.5 MiB`. */
export function formatSize(bytes: number): string {
  const unit = Math.min(UNITS.length - 1, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  const scaled = bytes / 1024 ** unit;
  return `${Number(scaled.toFixed(scaled < 100 ? 1 : 0))} ${UNITS[unit]}`;
}

/** `200M`, `1.5GiB` or bare bytes; undefined for anything else. */
export function parseSize(text: string): number | undefined {
  const [, digits, prefix] = /^(\d+\.?\d*|\.\d+) ?(?:([KMG])i?)?B?$/i.exec(text.trim()) ?? [];
  if (digits === undefined) return undefined;
  return Math.round(Number(digits) * 1024 ** (prefix ? 'KMG'.indexOf(prefix.toUpperCase()) + 1 : 0));
}
