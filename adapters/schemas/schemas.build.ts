import { mkdirSync, writeFileSync } from 'node:fs';
import { jsonSchema, SCHEMAS } from './catalogue.js';

const folder = new URL('./schemas/', import.meta.url);
mkdirSync(folder, { recursive: true });
for (const name of Object.keys(SCHEMAS)) {
  writeFileSync(new URL(`${name}.json`, folder), `${JSON.stringify(jsonSchema(name), null, 2)}\n`);
}
