// The figures of each group of nodes that have one period.
import { addCounts, ratio } from "../base/totals.js";
import { clipped, fixedPercent, grouped, significant } from "../base/words.js";
import type { Bases } from "../collector/basis.js";
import { Durations } from "../collector/durations.js";
import type { GroupReport } from "../collector/groups.js";
import type { Merger } from "../engine/parts.js";
import { note, sectionOf, tableOf, type Section } from "../pages/blocks.js";
import type { CommonResult } from "../results/result.js";
import type { NodePeriods } from "../scenario/periods.js";
import type { CommonMeasurement, Contribution, Measurement } from "./measurement.js";

/** By worker, and then by group. */
export type GroupsEnd = readonly (readonly GroupReport[])[];

class Groups implements Measurement<never, GroupsEnd> {
  readonly name = groups.name;
  private readonly totals: { readonly counts: GroupReport["counts"]; readonly times: Durations }[] = [];

  constructor(private readonly periods: NodePeriods | null) {}

  merger(): Merger<never, GroupsEnd> {
    return { end: (parts: GroupsEnd) => parts };
  }

  addEnd(end: GroupsEnd): void {
    for (const [group, { counts, latencies }] of end.flatMap((ofWorker) => [...ofWorker.entries()])) {
      this.totals[group] ??= {
        counts: { turns: 0, nodeRounds: 0, reached: 0, chances: 0 },
        times: new Durations(),
      };
      addCounts(this.totals[group].counts, counts);
      this.totals[group].times.addPacked(latencies);
    }
  }

  /** Until a trial has ended, the figures are null. */
  contribute(): Contribution {
    if (this.periods === null) return {};
    const given = this.periods.groups;
    const figures = given.map((group, index) => {
      const { counts, times } = this.totals.at(index) ?? {};
      return {
        ...group,
        turnsPerRound: counts ? ratio(counts.turns, counts.nodeRounds) : null,
        coverage: counts ? ratio(counts.reached, counts.chances) : null,
        latencyMs: times?.summary() ?? null,
      };
    });
    const bases: Bases = {};
    this.totals.forEach(({ counts: { chances, reached }, times }, index) => {
      bases[`groups.${index}.latencyMs`] = [
        times.basis("reached", chances - reached, chances / given[index].nodes),
      ];
    });
    return { fields: { groups: figures }, bases };
  }
}

function groupSection({ groups: figures = [] }: CommonResult): Section {
  const rows = figures.map(({ name, nodes, periodMs, turnsPerRound, coverage, latencyMs }) => [
    clipped(name, 16),
    ...[grouped(nodes), significant(periodMs), significant(turnsPerRound)],
    ...[fixedPercent(coverage), grouped(latencyMs?.median), grouped(latencyMs?.p95)],
  ]);
  const headings = ["group", "nodes", "period, ms", "turns/round", "reached", "median ms", "p95 ms"];
  return sectionOf(
    "Nodes by their period",
    tableOf({ headings, rows }, 1),
    note(
      rows.length > 0 &&
        "The last three are the share of a group that a tracer reaches, and how long that takes.",
    ),
  );
}

export const groups: CommonMeasurement = {
  name: "groups",
  readEnd: (nodes) => nodes.groups?.report(),
  create: ({ periods }) => new Groups(periods),
  view: { sections: (result) => [groupSection(result)] },
};
