import test from "ava";
import { run } from "gossiplab";
import { sampleOf } from "../support/tiers.js";

for (const protocol of sampleOf(["shuffle", "newscast", "newscast-push", "newscast-pull", "cyclon"], 0, 1, 4))
  for (const loss of sampleOf(["0%", "20%"], 1))
    test.serial(`over real UDP, ${protocol} has its model's table at ${loss} loss`, async (t) => {
      const { checks, datagrams } = await run({
        mode: "stepped",
        protocol,
        rounds: 50,
        tracers: 0,
        faults: { loss },
      });
      t.like(checks[0], { name: "transitions", verdict: "agrees" });
      t.is(datagrams.unexplained, 0);
    });
