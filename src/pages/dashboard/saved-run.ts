import type { EndedRun, RunStatus } from "../../results/api-answers.js";
import type { CommonPoint, CommonResult, RecordedChange } from "../../results/result.js";
import type { CommonScenario } from "../../scenario/scenario.js";

/** All that the page shows of a run that has ended. */
export interface Ending {
  readonly scenario: CommonScenario;
  readonly status: RunStatus;
  readonly history: CommonPoint[];
  readonly changes: readonly RecordedChange[];
  readonly result: CommonResult;
  readonly final: EndedRun;
}

export const REPORT_PATH = "report.html";
const ENDING_PATH = "ending.json";
const PAGE_FILES = ["./", "main.js", "dashboard.css", "icon.svg"];

/** The browser's copy of the page and of a run's end, which the service worker serves. A private window may allow none. */
export class SavedRun {
  private prepared: Promise<Cache | null> = Promise.resolve(null);

  /** The token tells this run from an earlier one that had the same port. */
  constructor(private readonly token: string) {}

  async load(): Promise<Ending | null> {
    try {
      const response = await caches.match(ENDING_PATH, { cacheName: this.token });
      return ((await response?.json()) as Ending | undefined) ?? null;
    } catch {
      return null;
    }
  }

  /** Copies the page while its server is there. */
  prepare(): void {
    const open = async (): Promise<Cache> => {
      for (const name of await caches.keys()) if (name !== this.token) await caches.delete(name);
      const cache = await caches.open(this.token);
      await Promise.all([cache.addAll(PAGE_FILES), navigator.serviceWorker.register("service-worker.js")]);
      return cache;
    };
    this.prepared = open().catch(() => null);
  }

  /** Gives whether a reload will find it. */
  async save(ending: Ending): Promise<boolean> {
    const cache = await this.prepared;
    if (cache === null) return false;
    const headers = { "Content-Type": "text/html; charset=utf-8" };
    return Promise.all([
      cache.put(REPORT_PATH, new Response(ending.final.report, { headers })),
      cache.put(ENDING_PATH, Response.json(ending)),
      navigator.serviceWorker.ready,
    ]).then(
      () => true,
      () => false,
    );
  }
}
