import type { Fault } from "./fault.js";

export const corrupt: Fault = (channel) => {
  if (channel.corrupt === 0) return null;
  return (passage, random) => {
    if (random.chance(channel.corrupt)) passage.corruptAt = random.fraction();
  };
};
