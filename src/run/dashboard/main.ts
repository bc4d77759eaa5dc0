import "../../pages/dashboard/no-eval.js";
import type { Content } from "../../pages/charts/markup.js";
import { Api, Refusal, takeToken } from "../../pages/dashboard/api.js";
import { Dashboard } from "../../pages/dashboard/dashboard.js";
import { pause, show } from "../../pages/dashboard/dom.js";
import { SavedRun } from "../../pages/dashboard/saved-run.js";
import type { RunStatus } from "../../results/api-answers.js";
import type { CommonScenario } from "../../scenario/scenario.js";
import { viewOf } from "../../workloads/views.js";

const RETRY_MS = { first: 500, longest: 5000 };
const OPEN_THE_ADDRESS = "Open the whole address that gossiplab run printed, with its #token.";

/** Follows the run to its end, through any number of lost connections. Gives the page's last word. */
async function watch(api: Api, saved: SavedRun): Promise<Content> {
  const ended = await saved.load();
  if (ended !== null)
    return new Dashboard(api, ended.scenario, ended.status, viewOf(ended.status)).finish(ended, true);

  let dashboard: Dashboard | undefined;
  for (let retryMs = RETRY_MS.first; ; retryMs = Math.min(2 * retryMs, RETRY_MS.longest))
    try {
      if (dashboard === undefined) {
        const scenario = await api.get<CommonScenario>("scenario");
        const status = await api.get<RunStatus>("status");
        saved.prepare();
        dashboard = new Dashboard(api, scenario, status, viewOf(status));
      }
      const ending = await dashboard.follow();
      return await dashboard.finish(ending, await saved.save(ending));
    } catch (error) {
      if (error instanceof Refusal && error.status === 401)
        return `This token is not that of the run. ${OPEN_THE_ADDRESS}`;
      const cause = error instanceof Refusal ? error.message : "The connection to the run is lost.";
      show("connection", `${cause} The page keeps trying, and shows what it last saw.`);
      await pause(retryMs);
    }
}

// Pasting an address with a new token changes only the fragment, which loads nothing.
addEventListener("hashchange", () => location.reload());
const token = takeToken();
show(
  "connection",
  token === null
    ? `This page has no token. ${OPEN_THE_ADDRESS}`
    : await watch(new Api(token), new SavedRun(token)),
);
