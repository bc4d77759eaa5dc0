import type { CommonResult } from "../../results/result.js";
import type { RunHandle } from "./run-handle.js";

const FRESH_MS = { result: 900, map: 400 };
/** The result of a long run is slow to build, so it is also kept for this many times as long as it took to make. */
const REST_FACTOR = 10;

interface CachedResponse<Value> {
  readonly value: Value;
  readonly staleAtMs: number;
}

/** The two answers that cost the run real work, shared by all clients. A change, or the run's end, renews them. */
export class ResponseCache {
  private latest: CachedResponse<CommonResult> | null = null;
  private readonly maps = new Map<number, CachedResponse<Promise<string>>>();

  constructor(
    private readonly run: RunHandle,
    private readonly nowMs: () => number = () => performance.now(),
  ) {
    run.subscribe(({ type }) => {
      if (type !== "change" && type !== "end") return;
      this.latest = null;
      this.maps.clear();
    });
  }

  result(): CommonResult {
    const startMs = this.nowMs();
    if (this.latest === null || startMs >= this.latest.staleAtMs) {
      const value = this.run.resultSoFar();
      const costMs = this.nowMs() - startMs;
      this.latest = { value, staleAtMs: startMs + Math.max(FRESH_MS.result, REST_FACTOR * costMs) };
    }
    return this.latest.value;
  }

  map(tracer: number): Promise<string> {
    const nowMs = this.nowMs();
    for (const [key, { staleAtMs }] of this.maps) if (nowMs >= staleAtMs) this.maps.delete(key);
    const cached = this.maps.get(tracer) ?? {
      value: this.run.steering().map(tracer),
      staleAtMs: nowMs + FRESH_MS.map,
    };
    this.maps.set(tracer, cached);
    return cached.value;
  }
}
