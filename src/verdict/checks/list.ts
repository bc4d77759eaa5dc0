import { keysOf } from "../../base/records.js";
import type { ProtocolTraits } from "../../model/experiment.js";
import type { CheckResult } from "../decide.js";
import { copies } from "./copies.js";
import { copiesByAge } from "./copies-by-age.js";
import { coverage, replication } from "./curves.js";
import { extinction } from "./extinction.js";
import { pInx } from "./p-inx.js";
import { partners } from "./partners.js";
import { reach } from "./reach.js";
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
};

export type CheckName = keyof typeof CHECKS;
export const CHECK_NAMES = keysOf(CHECKS);

export type Check = CheckResult & { readonly name: CheckName };

export function checksFor(protocol: ProtocolTraits): CheckName[] {
  return CHECK_NAMES.filter((name) => CHECKS[name].isListed?.(protocol) ?? true);
}
