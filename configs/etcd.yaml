description: Does an etcd member that was cut off get the write that it missed?
protocol: external
params:
  # A watch beside each member prints the keys that it has.
  command:
    - sh
    - -c
    - >-
      while true; do etcdctl watch --prefix t --rev=1; sleep 1; done &
      exec etcd --name={name}
      --listen-peer-urls=http://{address}:2380 --initial-advertise-peer-urls=http://{address}:2380
      --initial-cluster=n0=http://n0:2380,n1=http://n1:2380,n2=http://n2:2380
  install: apt install etcd-server etcd-client (Debian, Ubuntu), or see https://etcd.io
  ready: ready to serve client requests
  insert: [etcdctl, put, "t{tracer}", x]
  learn: '^t(\d+)$'
  events: { elected: elected leader }
nodes: 3
tracers: 0
rounds: 200
timeline:
  - { round: 10, partition: 0 }
  - { round: 60, insert: 1 }
  - { round: 100, heal: true }
expect:
  observed.reliability: { min: 100% }
