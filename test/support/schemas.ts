import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import Ajv from 'ajv';
import { expect } from 'vitest';
import { ROOT } from './cli.js';

export function publishedSchema(name) {
  return JSON.parse(readFileSync(join(ROOT, `dist/schemas/${name}.json`), 'utf8'));
}

/** What is wrong with `value`; empty where it is valid. */
export function faultsOf(schema, value) {
  const validate = new Ajv({ strict: true, allowUnionTypes: true }).compile(schema);
  return validate(value) ? [] : validate.errors;
}

/** Valid, and with no field that the schema leaves out. */
export function expectDescribed(name, value) {
  const close = (_, part) =>
    part?.type === 'object' && part.properties ? { ...part, additionalProperties: false } : part;
  expect(faultsOf(publishedSchema(name), value)).toEqual([]);
  expect(faultsOf(JSON.parse(JSON.stringify(publishedSchema(name), close)), value)).toEqual([]);
}
