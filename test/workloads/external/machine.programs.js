import { once } from "node:events";
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { basename, join } from "node:path";
import { run } from "gossiplab";
import { scratch } from "../../base/scratch.js";
import { terminal } from "../../support/cli.js";
import { assertAccounted, lastOf, probe, programTest } from "./programs.js";

/** Nodes that run the shell's `code`, and then stay. */
const shellNodes = (code, params = {}, settings = {}) => ({
  protocol: "external",
  params: { command: ["sh", "-c", `${code}\necho done; exec sleep 600`], ready: "^done$", ...params },
  nodes: 2,
  rounds: 1,
  ...settings,
});

/** Runs it, and gives the result, the folder of the nodes' files, and the lines of a log. */
async function runLogged(t, scenario, out = join(scratch(t).folder, "run")) {
  const result = await run(scenario, { out });
  const nodes = join(out, "nodes");
  const linesOf = (name) =>
    readFileSync(join(nodes, `${name}.log`), "utf8")
      .trimEnd()
      .split("\n");
  return { result, nodes, linesOf };
}

const filesIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => !statSync(join(folder, name)).isDirectory())
    .sort();

programTest(["ipcmk"], "what a node writes reaches no other node, trial or run, nor the host", async (t) => {
  const { folder } = scratch(t);
  const cwd = join(folder, "a, b:c\\d");
  const home = join(folder, "home");
  for (const path of [cwd, home]) mkdirSync(path);
  writeFileSync(join(cwd, "given"), "original\n");
  writeFileSync(join(cwd, "doomed"), "");
  const mark = basename(folder);
  const onDisk = [cwd, home, "/tmp", "/var/tmp", "/var/lib", "/"];
  const places = [...onDisk, "/run", "/dev/shm"];
  const code = `
    for place in ${places.map((place) => `'${place}'`).join(" ")} "{folder}"; do
      test -e "$place/${mark}.mark" && echo "found in $place"
      echo {name} > "$place/${mark}.mark"
    done
    echo more >> given; cat given; rm doomed
    ipcmk -Q > /dev/null; ipcs -q | grep -c ^0x
    ls "{folder}/.." | wc -l; ls "{folder}/../.."
    touch /dev/${mark} 2> /dev/null && echo "wrote in /dev"
    mkdir -p locked/inner; chmod 0 locked`;
  const scenario = shellNodes(code, { cwd, env: { HOME: home } }, { trials: 2 });
  for (const name of ["first", "second"]) {
    const { nodes, linesOf } = await runLogged(t, scenario, join(cwd, name));
    for (const node of ["trial-0-n0", "trial-0-n1", "trial-1-n0", "trial-1-n1"]) {
      t.deepEqual(linesOf(node), ["original", "more", "1", "1", "nodes", "done"]);
      const disk = join(nodes, `${node}.disk`);
      const written = [...onDisk.map((place) => join(place, `${mark}.mark`)), join(cwd, "given")];
      t.deepEqual(filesIn(disk), written.map((path) => path.slice(1)).sort());
      t.deepEqual(filesIn(join(nodes, node)), [`${mark}.mark`]);
      for (const path of [nodes, disk, join(nodes, node), join(disk, cwd, "locked")])
        t.is(statSync(path).mode & 0o777, 0o700);
    }
  }
  t.deepEqual(readdirSync(cwd).sort(), ["doomed", "first", "given", "second"]);
  t.is(readFileSync(join(cwd, "given"), "utf8"), "original\n");
  for (const place of places) t.false(existsSync(join(place, `${mark}.mark`)));
});

programTest([], "a program that searches its home finds nothing of the run before", async (t) => {
  const shell = terminal(t);
  const scenario = shellNodes('touch state "{folder}/state"; find ~ -name state | wc -l');
  writeFileSync(join(shell.cwd, "scenario.json"), JSON.stringify(scenario));
  for (const out of ["runs/first", "runs/second"]) {
    await shell.run(["run", "scenario.json", "--out", out], { env: { HOME: shell.cwd } });
    t.is(shell.read(out, "nodes/n1.log"), "2\ndone\n");
  }
});

programTest([], "a restart keeps the disk and not the memory, and a lost cache keeps neither", async (t) => {
  const code = "echo x >> starts; echo x >> /run/starts; echo $(wc -l < starts) $(wc -l < /run/starts)";
  const timeline = [
    { round: 1, crash: 1 },
    { round: 2, restart: 1 },
    { round: 10, crash: 1 },
    { round: 11, restart: { nodes: 1, cache: "lost" } },
  ];
  const { linesOf } = await runLogged(
    t,
    shellNodes(code, { cwd: scratch(t).folder }, { rounds: 20, timeline }),
  );
  t.deepEqual(linesOf("n1"), ["1 1", "done", "2 1", "done", "1 1", "done"]);
});

programTest([], "shared folders are the host's, and insert runs on the node's own machine", async (t) => {
  const { folder } = scratch(t);
  const code = "hostname > /run/name; touch {name}; until test -e n0 -a -e n1; do sleep 0.01; done";
  const params = { cwd: folder, shared: [folder], insert: ["cp", "/run/name", "inserted"] };
  await run(shellNodes(code, params, { rounds: 10, tracers: 0, timeline: [{ round: 0, insert: 1 }] }));
  t.deepEqual(readdirSync(folder).sort(), ["inserted", "n0", "n1"]);
  t.is(readFileSync(join(folder, "inserted"), "utf8"), "n1\n");
});

programTest(["python3"], "a socket of the host is out of reach, unless its folder is shared", async (t) => {
  const { folder } = scratch(t);
  const server = createServer((socket) => socket.destroy()).listen(join(folder, "socket"));
  t.teardown(() => server.close());
  await once(server, "listening");
  const code = `python3 -c 'import socket; print(socket.socket(socket.AF_UNIX).connect_ex("socket") == 0)'`;
  for (const [shared, isReached] of [
    [[], "False"],
    [[folder], "True"],
  ]) {
    const { linesOf } = await runLogged(t, shellNodes(code, { cwd: folder, shared }));
    t.deepEqual(linesOf("n0"), [isReached, "done"]);
  }
});

programTest(["unshare"], "folders with mounts below them, and in memory, are private too", async (t) => {
  const shell = terminal(t);
  const code = "cat file below/file; touch new below/new; ls . below | grep -c new";
  for (const [index, cwd] of [join(shell.cwd, "with space"), "/dev/shm/project"].entries()) {
    const setUp = `mount -t tmpfs none /dev/shm; mkdir -p '${cwd}/below'; mount -t tmpfs none '${cwd}/below'
      echo one > '${cwd}/file'; echo two > '${cwd}/below/file'`;
    const via = ["unshare", "-Urm", "sh", "-ec", `${setUp}; "$@"; find '${cwd}' -name new >&2`, "sh"];
    writeFileSync(join(shell.cwd, "scenario.json"), JSON.stringify(shellNodes(code, { cwd })));
    const ended = await shell.run(["run", "scenario.json", "--out", `run${index}`], { via });
    t.is(ended.code, 0, ended.stderr);
    t.notRegex(ended.stderr, /\/new$/m);
    t.is(shell.read(`run${index}/nodes/n1.log`), "one\ntwo\n2\ndone\n");
  }
});

programTest(["unshare"], "a run folder that cannot hold the nodes' disks is refused", async (t) => {
  const shell = terminal(t);
  writeFileSync(join(shell.cwd, "scenario.json"), JSON.stringify(shellNodes("touch started")));
  const setUp = `mkdir layers box; mount -t tmpfs none layers; mkdir layers/l layers/u layers/w
    mount -t overlay -o lowerdir=layers/l,upperdir=layers/u,workdir=layers/w none box`;
  const via = ["unshare", "-Urm", "sh", "-ec", `${setUp}; exec "$@"`, "sh"];
  const { code, stderr } = await shell.run(["run", "scenario.json", "--out", "box/run"], { via });
  t.is(code, 2);
  t.regex(stderr, /cannot each get a private copy.*--out/s);
  t.false(existsSync(join(shell.cwd, "started")));
});

programTest(["getent"], "a node has its own PATH and names, and not the host's proxy", async (t) => {
  const shell = terminal(t);
  mkdirSync(join(shell.cwd, "tools"));
  const code = `#!/bin/sh
    echo "[$HTTP_PROXY$https_proxy] $ALL_PROXY"; cat /etc/hostname
    getent hosts n0 | tr -s ' '; grep -hs nameserver /etc/resolv.conf | grep -v 127.0.0.1
    echo done; exec sleep 600`;
  writeFileSync(join(shell.cwd, "tools/own-tool"), code, { mode: 0o755 });
  const env = { PATH: `tools:${process.env.PATH}`, ALL_PROXY: "http://n0:3128" };
  const scenario = shellNodes("", { command: ["own-tool"], env });
  writeFileSync(join(shell.cwd, "scenario.json"), JSON.stringify(scenario));
  const proxy = "http://127.0.0.1:9";
  await shell.run(["run", "scenario.json", "--out", "run"], {
    env: { HTTP_PROXY: proxy, https_proxy: proxy },
  });
  t.is(shell.read("run/nodes/n1.log"), "[] http://n0:3128\nn1\n10.0.0.1 n0\ndone\n");
});

programTest(
  ["perl"],
  "lines count as they are printed, whatever their colour, ending or length",
  async (t) => {
    const code = String.raw`
    print "\e[32mdone\e[0m\r\n"; <STDIN>;
    print "50%\r\e[1;31mERROR\e[m\r";
    print "\e[1m", '{"measure": {"members": 3}}', "\e[0m\r\n";
    print "a" x 200000, "z\n";
    sleep 600`;
    const events = { error: "^ERROR$", long: "^a{200000}z$" };
    const { observed } = await run(shellNodes("", { command: ["perl", "-e", code], events }, { rounds: 15 }));
    t.like(observed.events, { error: { count: 2 }, long: { count: 2 } });
    t.is(observed.measures.members.mean.at(-1), 3);
  },
);

programTest(
  [],
  "the end of a run sends SIGTERM first, to paused nodes too, and a crash does not",
  async (t) => {
    const code = `
    if test {id} = 3; then trap '' TERM; else trap 'seq 5000; printf goodbye; exit' TERM; fi
    echo done; while true; do sleep 600 & wait; done`;
    const timeline = [{ round: 1, pause: 1, crash: 2 }];
    const scenario = shellNodes(
      code,
      { events: { left: "goodbye|^5000" } },
      { nodes: 4, rounds: 3, timeline },
    );
    const { result, linesOf } = await runLogged(t, scenario);
    t.deepEqual(
      ["n0", "n1", "n2", "n3"].map((node) => linesOf(node).slice(-2)),
      [["5000", "goodbye"], ["5000", "goodbye"], ["done"], ["done"]],
    );
    t.is(result.observed.events.left.count, 0);
  },
);

programTest(["python3"], "the kernel of a paused node still accepts connections", async (t) => {
  const timeline = [
    { round: 0, pause: 1 },
    { round: 2, insert: 0 },
  ];
  const result = await run(probe("dials", { rounds: 15, timeline }, { events: { connected: "connected" } }));
  t.is(result.observed.events.connected.count, 1);
  t.like(result.datagrams, { waited: 0, dropped: { paused: 0, shutdown: 0 } });
});

programTest(
  ["python3"],
  "a program's IPv6 packets are dropped and named, and its kernel's are not",
  async (t) => {
    const result = await run(probe("ipv6", { rounds: 10 }));
    t.like(result.datagrams, { sent: 6, dropped: { noNode: 6 } });
    t.regex(result.notices.join(), /IPv6 packets.*6 since round 0.*ff02::42/);
    assertAccounted(t, result);
  },
);

programTest(["python3"], "a datagram that loses a fragment is counted", async (t) => {
  const result = await run(probe("large", { rounds: 10, faults: { loss: "50%" } }));
  t.is(result.kernelDrops.atReassembly, 2);
  t.regex(result.notices.join(), /2 datagrams arrived only in part/);
});

programTest(
  ["python3"],
  "a rate's default queue takes a datagram whole, and one that is set does not",
  async (t) => {
    // The 41 fragments take half a second to leave.
    const whole = await run(probe("large", { rounds: 20, faults: { rate: "1Mbit" } }));
    t.is(lastOf(whole, "whole", "min"), 1);
    t.like(whole, { datagrams: { dropped: { rate: 0 } }, kernelDrops: { atReassembly: 0 } });
    const cut = await run(probe("large", { rounds: 10, faults: { rate: "1Mbit", queue: "100ms" } }));
    t.is(cut.kernelDrops.atReassembly, 2);
  },
);
