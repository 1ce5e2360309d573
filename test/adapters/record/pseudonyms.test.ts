import { expect, test } from 'vitest';
import { Pseudonyms } from '../../../adapters/record/pseudonyms.js';

const renamed = (...names) => {
  const pseudonyms = new Pseudonyms();
  return names.map((name) => pseudonyms.task(name));
};

test('equal names stay equal, and numbered ones stay a family without their numbers', () => {
  expect(renamed('billing', 'client-4711', 'billing', 'client-12', 'client')).toEqual([
    'task-a',
    'task-b-1',
    'task-a',
    'task-b-2',
    'task-b',
  ]);
});

test("the kernel's threads keep what binds them to a CPU, and no more", () => {
  const names = ['swapper/3', 'migration/0', 'kworker/1:2H', 'kworker/u8:1-acme', 'acme_drv/2', 'migration/acme'];
  expect(renamed(...names)).toEqual(['swapper/3', 'migration/0', 'kworker/1:2H', 'kworker/u8:1', 'task-a/2', 'task-b']);
});

test('different names never merge', () => {
  const names = Array.from({ length: 3000 }, (_, index) => `${index.toString(36)}${['', '-1', '/1'][index % 3]}`);
  expect(new Set(renamed(...names, '', '1', '01')).size).toBe(new Set([...names, '', '1', '01']).size);
});

test('cgroups keep their tree', () => {
  const pseudonyms = new Pseudonyms();
  expect(['/', '/a/web', '/b/web', '/a'].map((path) => pseudonyms.cgroup(path))).toEqual([
    '/',
    '/group1/group2',
    '/group3/group4',
    '/group1',
  ]);
});
