import test from "ava";
import { briefOf } from "#src/pages/text/brief.js";
import { viewOf } from "#src/workloads/views.js";
import { playTrials } from "../support/trials.js";

const SIZES = { nodes: 100, rounds: 40, model: { runs: 64 } };
const linesOf = (result) => briefOf(result, viewOf(result), ["Report: here"]).split("\n");

test("the figure that decided a check is shown with its place, and not the run's mean", async (t) => {
  const result = await playTrials({
    ...SIZES,
    nodes: 400,
    rounds: 60,
    model: { loss: 0, runs: 64 },
    timeline: [{ round: 58, loss: "50%" }],
  });
  const { at, figure } = result.checks.find(({ name }) => name === "reach");
  t.is(at, "rounds 58-59");
  const row = linesOf(result).find((line) => line.startsWith("✕ reach"));
  t.deepEqual(row.split(/ +/).slice(-2), [figure.observed.toFixed(1), figure.predicted.toFixed(1)]);
  t.regex(
    linesOf(result)
      .join("")
      .replace(/ +[\d.]+ +[\d.]+ +/g, " "),
    /round \(rounds\s+58-59\)/,
  );
});

test("a summary keeps its verdict, its figures and its ending on one screen, whatever there is to say", async (t) => {
  const result = await playTrials({
    ...SIZES,
    protocol: "newscast",
    model: { protocol: "shuffle", runs: 64 },
  });
  const long = Array.from({ length: 40 }, () => "A long note.\nIt goes on. ".repeat(20));
  const overload = { reasons: long, remedy: long[0], command: null };
  for (const more of [
    {},
    { notices: long },
    { diagnosis: long, partial: true },
    { overload, explanation: long.join() },
  ]) {
    const lines = linesOf({ ...result, ...more });
    t.regex(lines[0], /^Verdict: disagrees\. /);
    t.true(lines.length <= 28 && lines.every(({ length }) => length <= 80), lines.join("\n"));
    t.is(lines.at(-2), "Report: here");
    t.is(
      lines.some((line) => line.startsWith("✕ conservation")),
      !more.overload,
    );
  }
  t.regex(linesOf({ ...result, notices: long }).at(-1), /4\d more notes/);
});

test("an undecided curve names the stream, where there can be one", async (t) => {
  const remedyOf = async (settings) =>
    (await playTrials({ ...SIZES, ...settings })).checks.find(({ name }) => name === "coverage").remedy;
  t.regex(await remedyOf({}), /tracerStream: auto/);
  t.notRegex(await remedyOf({ protocol: "cyclon", cacheSize: 20, exchangeSize: 8 }), /tracerStream/);
});
