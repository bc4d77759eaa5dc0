import type { Fault } from "./fault.js";

/** Only a datagram that gets through is doubled, so that duplication leaves the chance of delivery alone. */
export const duplicate: Fault = (channel) => {
  if (channel.duplicate === 0) return null;
  return (passage, random) => {
    if (random.chance(channel.duplicate) && passage.corruptAt === null) passage.duplicated = true;
  };
};
