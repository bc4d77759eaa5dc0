import { parseJoinUrl } from "#cluster/hosts/addresses.js";
import { joinCluster } from "#cluster/hosts/join.js";

export const TOKEN = "known-to-all-hosts";
export const ignore = () => undefined;

/** A worker in the test's own process, which is cheaper than the command. */
export const joinAt = (url, options) =>
  joinCluster({
    coordinator: parseJoinUrl(url),
    token: TOKEN,
    patienceMs: 100_000,
    onRetry: ignore,
    onJoined: ignore,
    ...options,
  });
