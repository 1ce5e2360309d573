import { InputError } from '../src/errors.js';

const CAUSES: Record<string, string> = {
  ENOENT: 'there is no such file or folder. Check the path',
  ENOTDIR: 'part of the path is not a folder',
  EISDIR: 'it is a folder. Name a file',
  EACCES: 'permission denied',
  EPERM: 'permission denied',
  EROFS: 'the file system is read-only',
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
};

/** A failed system call as an `InputError` that names the file; any other error as it is. */
export function fileError(error: unknown, action: 'read' | 'write', path: string): unknown {
  if (!(error instanceof Error && 'syscall' in error && 'code' in error)) return error;
  return new InputError(`Cannot ${action} ${path}: ${CAUSES[String(error.code)] ?? error.message}.`);
}
