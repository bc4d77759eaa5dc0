description: Does an event reach 32 unmodified Serf agents at 20% loss, and how soon do they find a crash?
protocol: external
params:
  # With no compression and one thread each, many more agents fit on a machine.
  command:
    [
      serf,
      agent,
      "-node={name}",
      "-bind={address}",
      "-retry-join={first}",
      -retry-interval=1s,
      -disable-compression,
    ]
  env: { GOMAXPROCS: 1 }
  install: apt install serf (Debian, Ubuntu), or see https://github.com/hashicorp/serf
  ready: agent running
  insert: [serf, event, -coalesce=false, "t{tracer}"]
  learn: 'user-event: t(\d+)'
  events: { failed: 'EventMemberFailed: (\S+)' }
nodes: 32
warmupRounds: 30
rounds: 250
tracers: 4
faults: { loss: 20% }
timeline:
  - { round: 50, crash: 31 }
expect:
  # Serf stops passing an event on, so now and then one agent lacks it until their next full exchange of state.
  observed.reliability: { min: 97% }
  observed.events.failed.afterCrashMs.median: { max: 20000 }
