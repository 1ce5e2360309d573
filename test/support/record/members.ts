import { packTar, unpackTar } from 'modern-tar';

/** The files of a capture by name, in order. */
export async function membersOf(bytes) {
  const entries = await unpackTar(bytes, { strict: true });
  return new Map(entries.map(({ header, data }) => [header.name, Buffer.from(data)]));
}

export async function jsonMember(bytes, name) {
  return JSON.parse((await membersOf(bytes)).get(name));
}

export function packed(members) {
  return packTar([...members].map(([name, body]) => ({ header: { name, size: Buffer.byteLength(body) }, body })));
}

export function warningsOf({ diagnostics }) {
  return diagnostics.filter(({ severity }) => severity === 'warning').map(({ code }) => code);
}
