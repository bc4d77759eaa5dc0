import type { Tally } from "../collector/tally.js";
import { meanBurstLoss } from "../faults/burst-loss.js";
import type { Faults } from "../faults/settings.js";
import { tidy } from "../input/units.js";
import type { Loss } from "../model/table.js";
import type { ModelSettings } from "../scenario/schema.js";
import { ratio } from "../statistics/totals.js";

export const NO_LOSS: Loss = { request: 0, reply: 0 };

/** The mean loss of the channel that all datagrams cross. */
function injectedLoss({ requestLoss, replyLoss, burstLoss, corrupt }: Faults): Loss {
  const otherwiseKept = (1 - meanBurstLoss(burstLoss)) * (1 - corrupt);
  const total = (loss: number): number => (otherwiseKept === 1 ? loss : tidy(1 - (1 - loss) * otherwiseKept));
  return { request: total(requestLoss), reply: total(replyLoss) };
}

/** Requests that were not served, and replies that were not applied, whatever the cause. */
export function measuredLoss({ started, served, completed }: Tally): Record<keyof Loss, number | null> {
  return {
    request: ratio(Math.max(0, started - served), started),
    reply: ratio(Math.max(0, served - completed), served),
  };
}

/** What the model is told about one round. To it, a refusal is a lost request. */
export function modelLoss(setting: ModelSettings["loss"], faults: Faults, tally: Tally | null): Loss {
  if (setting === "measured") {
    const measured = tally && measuredLoss(tally);
    return { request: measured?.request ?? 1, reply: measured?.reply ?? 0 };
  }
  const loss = setting === "injected" ? injectedLoss(faults) : { request: setting, reply: setting };
  const refused = (tally && ratio(tally.declined, tally.declined + tally.served)) ?? 0;
  return { ...loss, request: loss.request + (1 - loss.request) * refused };
}
