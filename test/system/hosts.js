import { execFileSync } from "node:child_process";

/** By its path, since npm puts another program of this name first on the PATH. */
const NFT = "/usr/sbin/nft";

let made = 0;

const ip = (...args) => execFileSync("ip", args, { encoding: "utf8" });

/**
 * Two network namespaces with a cable between them and no route elsewhere, so their addresses and ports are
 * theirs alone. `via` runs a command in one. They are removed after the test, with whatever still runs there.
 */
export function twoHosts(t) {
  const hosts = [1, 2].map((number) => {
    const name = `gossiplab-${process.pid}-${++made}`;
    ip("netns", "add", name);
    t.teardown(() => {
      for (const pid of ip("netns", "pids", name).match(/\d+/g) ?? []) endProcess(Number(pid));
      ip("netns", "delete", name);
    });
    const via = ["nsenter", `--net=/run/netns/${name}`];
    const exec = (args, options) => execFileSync(via[0], [via[1], ...args], { encoding: "utf8", ...options });
    return { name, address: `10.77.0.${number}`, via, exec };
  });
  ip("-n", hosts[0].name, "link", "add", "cable", "type", "veth", "peer", "cable", "netns", hosts[1].name);
  for (const { name, address } of hosts) {
    ip("-n", name, "address", "add", `${address}/24`, "dev", "cable");
    for (const device of ["lo", "cable"]) ip("-n", name, "link", "set", device, "up");
  }
  return hosts;
}

function endProcess(pid) {
  try {
    process.kill(pid, "SIGKILL");
  } catch (error) {
    if (error.code !== "ESRCH") throw error;
  }
}

/** Drops what arrives over the cable and matches `condition`. Gives a function that counts the drops. */
export function dropArrivals(host, condition) {
  // On the output hook the sender would be told, which no real network does.
  const input = `table inet faults {
    chain arrivals { type filter hook input priority 0; iifname "cable" ${condition} counter drop; }
  }`;
  host.exec([NFT, input]);
  return () => Number(/packets (\d+)/.exec(host.exec([NFT, "list", "ruleset"]))[1]);
}
