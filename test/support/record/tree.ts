/** A machine's files from an object, which may change later. It counts the reads. */
export function fakeTree(files) {
  return {
    live: true,
    reads: 0,
    bytes(path) {
      this.reads++;
      return path in files ? Buffer.from(files[path]) : undefined;
    },
    list(folder) {
      const below = Object.keys(files).filter((path) => path.startsWith(`${folder}/`));
      return [...new Set(below.map((path) => path.slice(folder.length + 1).split('/')[0]))];
    },
  };
}
