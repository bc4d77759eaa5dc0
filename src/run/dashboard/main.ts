import "../../pages/dashboard/no-eval.js";
import { html, type Content } from "../../pages/charts/markup.js";
import { Api, Refusal, takeToken } from "../../pages/dashboard/api.js";
import { Dashboard } from "../../pages/dashboard/dashboard.js";
import { pause, show } from "../../pages/dashboard/dom.js";
import type { RunStatus } from "../../results/api-answers.js";
import type { CommonScenario } from "../../scenario/scenario.js";
import { viewOf } from "../../workloads/views.js";

const RETRY_MS = { first: 500, longest: 5000 };
const OPEN_THE_ADDRESS = "Open the whole address that gossiplab run printed, with its #token.";

/** For a page that may have missed the run's end. `status` is undefined if the run never answered. */
function whereTheReportIs(status: RunStatus | undefined): Content {
  if (status === undefined) return "Its report is report.html, in the run folder that gossiplab run printed.";
  if (status.report === null) return "It has no run folder, and so no report.";
  return html`Its report is <code>${status.report}</code>`;
}

/** Follows the run to its end, through any number of lost connections. Gives the page's last word. */
async function watch(api: Api): Promise<Content> {
  let status: RunStatus | undefined;
  let dashboard: Dashboard | undefined;
  for (let retryMs = RETRY_MS.first; ; retryMs = Math.min(2 * retryMs, RETRY_MS.longest))
    try {
      if (dashboard === undefined) {
        status = await api.get<RunStatus>("status");
        dashboard = new Dashboard(api, await api.get<CommonScenario>("scenario"), status, viewOf(status));
      }
      return await dashboard.finish(await dashboard.follow());
    } catch (error) {
      if (error instanceof Refusal && error.status === 401)
        return status === undefined
          ? `This token is not that of the run. ${OPEN_THE_ADDRESS}`
          : html`Another run has this address now, and this page shows what it last saw of the earlier one.
            ${whereTheReportIs(status)}`;
      const cause = error instanceof Refusal ? error.message : "The connection to the run is lost.";
      show(
        "connection",
        html`${cause} The page keeps trying, and shows what it last saw. The run may have ended.
        ${whereTheReportIs(status)}`,
      );
      await pause(retryMs);
    }
}

// Pasting an address with a new token changes only the fragment, which loads nothing.
addEventListener("hashchange", () => location.reload());
const token = takeToken();
show(
  "connection",
  token === null ? `This page has no token. ${OPEN_THE_ADDRESS}` : await watch(new Api(token)),
);
