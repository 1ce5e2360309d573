#!/usr/bin/env node
import { join } from 'node:path';
import { compileBundle } from './bundles.js';

function load(name: string): unknown {
  if (!name.startsWith('./')) return require(name);
  const path = join(__dirname, name);
  const bundle = { exports: {} };
  compileBundle(path).runInThisContext()(bundle, load, (specifier: string) => import(specifier), path);
  return bundle.exports;
}

load('./main.cjs');
