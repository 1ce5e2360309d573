/** A duration to three or four figures in the unit that suits it: `812 us`, `1.02 s`. */
export function formatDuration(durationNs: number): string {
  const size = Math.abs(durationNs);
  if (size < 999.5) return `${Math.round(durationNs)} ns`;
  const [divisor, unit] = size < 999.5e3 ? [1e3, 'us'] : size < 999.5e6 ? [1e6, 'ms'] : [1e9, 's'];
  const scaled = size / divisor;
  return `${(durationNs / divisor).toFixed(scaled < 9.995 ? 2 : scaled < 99.95 ? 1 : 0)} ${unit}`;
}

/** 0.123 as `12.3%`. */
export function formatPercent(share: number, digits = 1): string {
  return `${(share * 100).toFixed(digits)}%`;
}

/** 0.123 as `+12.3%`, and 39 as `x40`, where a percentage would be hard to read. */
export function formatChange(share: number, digits = 1): string {
  if (share >= 9) return `x${formatCount(1 + share)}`;
  const text = formatPercent(Math.abs(share), digits);
  return Number.parseFloat(text) === 0 ? text : `${share < 0 ? '-' : '+'}${text}`;
}

/** 12345 as `12,345`. Intl would cost more to load than most commands take. */
export function formatCount(count: number): string {
  return String(Math.round(count)).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** `1 task`, `2 tasks`. */
export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${formatCount(count)} ${Math.round(count) === 1 ? noun : plural}`;
}

/** Untrusted text with its control and direction characters written out, safe for a terminal. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu, (character) => {
    const code = character.charCodeAt(0);
    return code < 256 ? `\\x${code.toString(16).padStart(2, '0')}` : `\\u${code.toString(16).padStart(4, '0')}`;
  });
}
