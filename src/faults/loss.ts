import type { Fault } from "./fault.js";

export const loss: Fault = ({ requestLoss, replyLoss }) => {
  if (requestLoss === 0 && replyLoss === 0) return null;
  return (passage, random) => {
    if (random.chance(passage.isRequest ? requestLoss : replyLoss)) passage.dropped = "loss";
  };
};
