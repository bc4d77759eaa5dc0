/** One worker's census, in which it holds `copies` of each item and all of them are new. */
export function censusOf(copies, rest = {}) {
  const reachByNode = { members: 1, a: 0, b: 0, aa: 0, bb: 0, ab: 0 };
  const items = { copies: Int32Array.from(copies), reached: Int32Array.from(copies), reachByNode };
  return { up: 1, replication: [], coverage: [], deadLinks: 0, copiesByAge: [], items, ...rest };
}
