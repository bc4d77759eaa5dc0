// The measurements that every workload has beside its own, one a line.
export { groups } from "./groups.js";
export { unborn } from "./unborn.js";
