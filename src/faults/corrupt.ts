import { defineFault, shareKey } from "./fault.js";

/** The damaged datagram is really sent, and fails the receiver's checksum. */
export const corrupt = defineFault({
  name: "corrupt",
  keys: { corrupt: shareKey("The share of datagrams that has one bit flipped.") },
  drops: { corrupt: { label: "corrupt", reason: "because it was corrupted" } },
  isOn: ({ corrupt }) => corrupt > 0,
  impairment: (settings) => (passage, random) => {
    if (random.chance(settings.corrupt)) passage.damagedAt = random.fraction();
  },
  meanLoss: ({ corrupt }) => corrupt,
  breaks: null,
  clock: null,
});
