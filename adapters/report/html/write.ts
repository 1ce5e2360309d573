import { UsageError } from '../../../src/errors.js';
import type { Page } from '../page.js';

export async function writeReport(_path: string, _page: Page): Promise<void> {
  throw new UsageError('This build cannot write HTML reports.');
}
