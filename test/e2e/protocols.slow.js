import test from "ava";
import { run } from "gossiplab";

for (const protocol of ["shuffle", "newscast", "newscast-push", "newscast-pull", "cyclon"])
  for (const loss of ["0%", "20%"])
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
