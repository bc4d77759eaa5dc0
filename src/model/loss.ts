import { ratio } from "../base/totals.js";
import type { Tally } from "../collector/tally.js";
import type { Faults } from "../faults/changes.js";
import { FAULTS, meanLoss } from "../faults/list.js";
import type { ModelSettings } from "./experiment.js";
import type { Loss } from "./table.js";

export const NO_LOSS: Loss = { request: 0, reply: 0 };

/** Requests that were not served, and replies that were not applied, whatever the cause. */
export function measuredLoss({
  started,
  served,
  completed,
}: Pick<Tally, "started" | "served" | "completed">): Record<keyof Loss, number | null> {
  return {
    request: ratio(Math.max(0, started - served), started),
    reply: ratio(Math.max(0, served - completed), served),
  };
}

/** What the paper's model is told about one round. To it, a refusal is a lost request. */
export function modelLoss(setting: ModelSettings["loss"], faults: Faults, tally: Tally | null): Loss {
  if (setting === "measured") {
    const measured = tally && measuredLoss(tally);
    return { request: measured?.request ?? 1, reply: measured?.reply ?? 0 };
  }
  const [request, reply] = [true, false].map((isRequest) =>
    setting === "injected" ? meanLoss(faults, isRequest) : setting,
  );
  const refused = (tally && ratio(tally.refused, tally.refused + tally.served)) ?? 0;
  return { request: request + (1 - request) * refused, reply };
}

/** What the stepwise model is told. A given loss replaces each fault that destroys datagrams, but for those of link rules. */
export function toldFaults(setting: ModelSettings["loss"], faults: Faults): Faults {
  if (typeof setting !== "number") return faults;
  const lossy = FAULTS.filter((fault) => fault.meanLoss(faults, true) + fault.meanLoss(faults, false) > 0);
  const off = lossy.flatMap(({ keys }) => Object.entries(keys).map(([key, { off }]) => [key, off] as const));
  return { ...faults, ...Object.fromEntries(off), requestLoss: setting, replyLoss: setting };
}
