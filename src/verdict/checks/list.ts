import { keysOf, recordOf } from "../../base/records.js";
import type { ItemScenario } from "../../collector/tracers.js";
import type { ModelKind, ProtocolTraits } from "../../model/experiment.js";
import { RELATIVE } from "../check.js";
import type { CheckResult } from "../check-result.js";
import { conservation } from "./conservation.js";
import { copies } from "./copies.js";
import { copiesByAge } from "./copies-by-age.js";
import { coverage, CURVE_MEAN, replication } from "./curves.js";
import { extinction } from "./extinction.js";
import { pInx } from "./p-inx.js";
import { partners } from "./partners.js";
import { reach } from "./reach.js";
import { rules } from "./rules.js";
import { transitions } from "./transitions.js";
import { turnover } from "./turnover.js";
import { turns } from "./turns.js";

/** The checks by name, in the order of every result. All else that deals with checks is derived from this list. */
export const CHECKS = {
  transitions,
  pInx,
  replication,
  coverage,
  extinction,
  copiesByAge,
  copies,
  turnover,
  reach,
  turns,
  partners,
  conservation,
  rules,
};

export type CheckName = keyof typeof CHECKS;
export const CHECK_NAMES = keysOf(CHECKS);

/** The checks whose tolerance a scenario may set. */
export type TolerantName = Exclude<CheckName, "conservation" | "rules">;
export const TOLERANT_NAMES = CHECK_NAMES.filter(
  (name): name is TolerantName => CHECKS[name].tolerance.default > 0,
);

export type ItemCheck = CheckResult<CheckName>;

export const isItemCheck = (check: CheckResult): check is ItemCheck => Object.hasOwn(CHECKS, check.name);

export function checksFor(protocol: ProtocolTraits, kind: ModelKind): CheckName[] {
  return CHECK_NAMES.filter((name) => CHECKS[name].isListed?.(protocol, kind) ?? true);
}

export function isRequired(name: CheckName, { tracerStream }: Pick<ItemScenario, "tracerStream">): boolean {
  return (
    CHECKS[name].isRequired === true || (CHECKS[name].followsTracers === true && tracerStream !== undefined)
  );
}

/** The keys under `tolerance`. */
export const ITEM_TOLERANCES = {
  ...recordOf(TOLERANT_NAMES, (name) => {
    const { unit, tolerance } = CHECKS[name];
    return unit.schema.default(tolerance.default).describe(tolerance.description);
  }),
  curveMean: RELATIVE.schema.default(CURVE_MEAN.default).describe(CURVE_MEAN.description),
};
