import type { Cohort } from "../../model/cohort.js";
import type { AppliedChange, EndedRun, RunStatus } from "../../results/api-answers.js";
import type { CommonPoint, CommonResult, RecordedChange } from "../../results/result.js";
import type { CommonScenario } from "../../scenario/scenario.js";
import { figureBlock } from "../elements.js";
import { isDrawable } from "../charts/figure.js";
import { html, type Content } from "../charts/markup.js";
import type { WorkloadView } from "../view.js";
import { isSettling, titleOf } from "../wording.js";
import type { Api } from "./api.js";
import { Controls } from "./controls.js";
import { element, pause, show } from "./dom.js";
import { NetworkPanel } from "./network-panel.js";
import { showEnd, showFindings, showStatus } from "./panels.js";

const KEPT_ROUNDS = 2000;
const CHART_HEIGHT = 215;
/** The server and the browser may share their processors with the nodes, so the page asks and draws sparingly. */
const PAUSE_MS = { drawing: 250, map: 500, result: 1000 };

/** A point names the tracers of each round under `coverage` for a message protocol, and under `cohorts` for caches. */
type TracerPoint = CommonPoint & Partial<Record<"coverage" | "cohorts", readonly Omit<Cohort, "nodes">[]>>;

/** What the run sends at its end. */
interface Ending {
  readonly result: CommonResult;
  readonly final: EndedRun;
}

/** All that the page knows of a run, and its display. */
export class Dashboard {
  private history: CommonPoint[] = [];
  private changes: readonly RecordedChange[] = [];
  private result: CommonResult | null = null;
  private tracer = 0;
  private isConnected = false;
  private isStopPending = false;
  private isOver = false;
  private isDrawingDue = false;
  private readonly network: NetworkPanel;
  private readonly controls: Controls;

  constructor(
    private readonly api: Api,
    scenario: CommonScenario,
    private status: RunStatus,
    private readonly view: WorkloadView,
  ) {
    document.title = `${titleOf(scenario)}: gossiplab`;
    show("name", titleOf(scenario));
    show("scenario", view.scenarioLine(scenario));
    element("network").hidden = !status.steerable;
    for (const id of ["insert", "insert-here"]) element(id).hidden = !status.takesTracers;
    element("run").hidden = false;
    const map = view.map(scenario);
    this.network = new NetworkPanel(api, scenario, map);
    this.controls = new Controls(api, scenario, map.timeoutMs, {
      onApplied: (applied) => this.adopt(applied),
      onStop: (isPending) => {
        this.isStopPending = isPending;
        this.draw();
      },
      chosenNode: () => this.network.chosenId,
    });
    const choice = element<HTMLSelectElement>("tracer");
    choice.addEventListener("change", () => {
      this.choose(Number(choice.value));
      this.draw();
    });
    addEventListener("resize", () => this.drawSoon());
    this.draw();
    void this.poll(PAUSE_MS.result, () => this.refreshResult());
    if (status.steerable) void this.poll(PAUSE_MS.map, () => this.refreshNetwork());
  }

  /** Resolves when the run has ended, and rejects when the connection is lost. */
  async follow(): Promise<Ending> {
    let final: EndedRun = { report: null, network: null };
    let ending: Ending | undefined;
    try {
      await this.api.follow({
        status: (status) => this.takeStatus(status),
        changes: (changes) => this.takeChanges(changes),
        rounds: (rounds) => this.takeRounds(rounds),
        final: (state) => (final = state),
        end: (result) => (ending = { result, final }),
      });
    } catch (error) {
      if (ending === undefined) throw error;
    } finally {
      this.isConnected = false;
      this.draw();
    }
    if (ending === undefined) throw new Error("The stream ended before the run.");
    return ending;
  }

  /** Shows the run as it ended, and gives the page's last word. */
  async finish({ result, final }: Ending): Promise<Content> {
    this.result = result;
    this.isOver = true;
    this.draw();
    showFindings(this.status, result, this.view);
    const note = showEnd(this.status, final.report);
    if (final.network !== null) await this.network.freeze(final.network, this.status, this.tracer);
    return note;
  }

  private get isEnding(): boolean {
    return this.isStopPending || this.status.stopping || isSettling(this.status);
  }

  /** A tracer that is born while the page is open is shown at once, whoever inserted it. */
  private takeStatus(status: RunStatus): void {
    show("connection", false);
    const born = this.status.tracers;
    [this.status, this.isConnected] = [status, true];
    if (status.steerable && status.tracers > born && this.tracer < born) this.choose(born);
    this.drawSoon();
  }

  private takeChanges(changes: readonly RecordedChange[]): void {
    this.changes = changes;
    for (const latest of changes.slice(-1)) this.controls.tell(latest);
  }

  private choose(tracer: number): void {
    this.tracer = tracer;
    this.refreshNetwork().catch(() => undefined);
  }

  /** A new connection sends again the rounds that the run remembers. No line may bridge any that it forgot. */
  private takeRounds(rounds: readonly CommonPoint[]): void {
    const latest = this.history.at(-1)?.round ?? -1;
    const known = rounds[0].round > latest + 1 ? [] : this.history;
    this.history = [...known, ...rounds.filter(({ round }) => round > latest)].slice(-KEPT_ROUNDS);
    this.drawSoon();
  }

  /** Takes the outcome of a change at once, so that a slider does not jump back until the next status. */
  private adopt({ faults, inserted }: AppliedChange): void {
    if (inserted.length > 0) this.choose(inserted[0]);
    this.status = { ...this.status, faults };
    this.drawSoon();
  }

  private async poll(pauseMs: number, refresh: () => Promise<void>): Promise<void> {
    while (!this.isOver) {
      const isWanted = this.isConnected && !document.hidden;
      // The event stream is what notices and reports a lost connection.
      if (isWanted) await refresh().catch(() => undefined);
      await pause(isWanted ? pauseMs : PAUSE_MS.drawing);
    }
  }

  private async refreshResult(): Promise<void> {
    if (this.status.stopping) return;
    const result = this.history.length === 0 ? null : await this.api.get<CommonResult>("result");
    if (this.isOver) return;
    this.result = result;
    showFindings(this.status, result, this.view);
    this.drawSoon();
  }

  private async refreshNetwork(): Promise<void> {
    await this.network.refresh(this.status, this.tracer);
  }

  private drawSoon(): void {
    if (this.isDrawingDue) return;
    this.isDrawingDue = true;
    // A hidden tab gets no frame, and so draws nothing until it is shown.
    void pause(PAUSE_MS.drawing).then(() =>
      requestAnimationFrame(() => {
        this.isDrawingDue = false;
        this.draw();
      }),
    );
  }

  private draw(): void {
    const { status, history, changes, tracer } = this;
    showStatus({ ...status, stopping: status.stopping || this.isStopPending }, this.result);
    this.controls.follow(status, this.isConnected && !this.isEnding);
    this.drawTracerChoice();
    element("stage").hidden = !status.steerable && history.length === 0 && !this.isOver;
    const size = {
      width: Number.parseInt(getComputedStyle(element("charts")).gridTemplateColumns) || 400,
      height: CHART_HEIGHT,
    };
    const watched = { status, history, changes, tracer, result: this.result };
    const figures = this.view.measurements.flatMap((view) => view.liveFigures?.(watched) ?? []);
    show(
      "figures",
      figures
        .filter((figure) => status.steerable || isDrawable(figure))
        .map((figure) => html`<div id="${figure.name}">${figureBlock(figure, size)}</div>`),
    );
  }

  /** Without a map, the tracers of one round cannot be told apart, so the first stands for them all. */
  private drawTracerChoice(): void {
    const cohorts = this.history
      .slice(-1)
      .flatMap((latest: TracerPoint) => latest.coverage ?? latest.cohorts ?? []);
    const { steerable, tracers } = this.status;
    const options = Array.from({ length: Math.max(tracers, this.tracer + 1) }, (_, tracer) => {
      const cohort = cohorts.find(({ first, size }) => tracer >= first && tracer < first + size);
      if (!steerable && cohort?.first !== tracer) return [];
      const origin = cohort === undefined ? "new" : `from round ${cohort.round}`;
      return html`<option value="${tracer}">${steerable && `${tracer}, `}${origin}</option>`;
    }).flat();
    const choice = element<HTMLSelectElement>("tracer");
    show("tracer", options);
    if (choice.value !== String(this.tracer)) choice.value = String(this.tracer);
    element("tracer-choice").hidden = options.length < 2;
  }
}
