// What `gossiplab explain` tells of a module with `holds`.
import { readFileSync } from "node:fs";
import * as z from "zod";
import { InputError, within } from "../../base/errors.js";
import { readWholeNumber } from "../../base/fields.js";
import { asText, wrapped } from "../../base/terminal.js";
import { sum } from "../../base/totals.js";
import { counted } from "../../base/words.js";
import { deathReasonOf } from "../../collector/last-copies.js";
import { deathAccount } from "../../pages/items/death-words.js";
import { headline } from "../../pages/text/parts.js";
import { FILES, REPORT_FILE, ResultFolder, shellPath } from "../../results/folder.js";
import type { ExplainOptions, Explanation } from "../explanation.js";
import { holdsItems } from "./experiment.js";
import { deathsFileSchema, type StoredDeath } from "./measurements/deaths.js";
import type { MessageResult } from "./result.js";
import { messageScenarioLine } from "./view/brief.js";

const MOST_TOLD = 40;

function readDeaths(
  folder: ResultFolder,
  { scenario, rounds }: MessageResult,
): z.output<typeof deathsFileSchema> {
  const path = folder.pathOf(FILES.deaths);
  if (!holdsItems(scenario))
    throw new InputError(
      `Only cache gossip and a module with holds have items to trace. For this run, see ${shellPath(folder.pathOf(REPORT_FILE))}.`,
    );
  if (!folder.has(FILES.deaths))
    throw new InputError(
      rounds > 0 && scenario.mode === "live" && scenario.workers !== 1
        ? "Only a worker that has all the nodes sees an item's last copy go. Run it again with --set workers=1."
        : `${path} is missing. Run the scenario again, to its end.`,
    );
  try {
    return deathsFileSchema.parse(JSON.parse(readFileSync(path, "utf8").replace(/^\uFEFF/, "")));
  } catch {
    throw new InputError(`${path} is damaged. Restore it, or run the scenario again.`);
  }
}

function deathInWords(death: StoredDeath): string {
  const { item, tracer, round, node, cause, from, lostTo } = death;
  const name = `Item ${item}${tracer === null ? "" : ` (tracer ${tracer})`}`;
  return `${name}: in round ${round}, ${deathAccount(deathReasonOf(death), { node, from, lostTo, during: cause })}`;
}

export function explain(folder: ResultFolder, result: MessageResult, options: ExplainOptions): Explanation {
  const { trials, deaths: all } = readDeaths(folder, result);
  if (options.steps === true)
    throw new InputError("--steps: only cache gossip is recorded step by step. Leave it out.");
  const { tracers } = result.scenario;
  const born = tracers + sum(result.observed.inserted.map((cohort) => cohort.tracers)) / result.trials;
  const numberOf = (key: "trial" | "tracer", given: string, count: number): number => {
    if (count === 0) throw new InputError(`--${key}: that run has none. Leave it out.`);
    return within(`--${key}`, () => readWholeNumber(given, 0, count - 1));
  };
  const trial = numberOf("trial", options.trial ?? "0", trials);
  const tracer = options.tracer === undefined ? null : numberOf("tracer", options.tracer, born);
  const deaths = all.filter((death) => death.trial === trial && (tracer === null || death.tracer === tracer));
  const inWords = (): string => {
    const untold =
      deaths.length > MOST_TOLD ? ` The first ${MOST_TOLD} are told here, and all by --json.` : "";
    const total =
      tracer === null
        ? `In trial ${trial}, ${counted(deaths.length, "item")} ended with no copy at a running node.${untold}`
        : `Tracer ${tracer} ${deaths.length === 0 ? "still has a copy at the end of" : "died in"} trial ${trial}.`;
    const lines = deaths.slice(0, MOST_TOLD).flatMap((death) => wrapped(deathInWords(death), "  "));
    return asText([
      headline(result.scenario, messageScenarioLine(result.scenario)),
      "",
      ...wrapped(total),
      "",
      ...lines,
    ]);
  };
  const withReasons = deaths.map((death) => ({ ...death, reason: deathReasonOf(death) }));
  return { value: { trials: result.trials, tracedTrials: trials, deaths: withReasons }, inWords };
}
