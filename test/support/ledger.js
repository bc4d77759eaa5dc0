import { totalDropped } from "#src/network/ledger.js";

/** Every datagram is accounted for, and so is every exchange. */
export function assertBalanced(t, { datagrams, exchanges }) {
  t.true(datagrams.sent > 0);
  t.is(datagrams.sent + datagrams.duplicated, datagrams.delivered + totalDropped(datagrams));
  t.like(datagrams, { unexplained: 0, inFlight: 0 });
  t.is(exchanges.started, exchanges.completed + exchanges.timedOut + exchanges.refused + exchanges.abandoned);
}
