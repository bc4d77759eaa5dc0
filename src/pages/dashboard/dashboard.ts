import type { AppliedChange, RunStatus } from "../../results/api-answers.js";
import type { CommonPoint, CommonResult, RecordedChange } from "../../results/result.js";
import type { CommonScenario } from "../../scenario/scenario.js";
import { figureBlock } from "../blocks.js";
import { isDrawable } from "../charts/figure.js";
import { html, type Markup } from "../charts/markup.js";
import type { WorkloadView } from "../view.js";
import type { Api } from "./api.js";
import { Controls } from "./controls.js";
import { element, pause, show } from "./dom.js";
import { NetworkPanel } from "./network-panel.js";
import { showFindings, showStatus } from "./panels.js";

const KEPT_ROUNDS = 2000;
const CHART_HEIGHT = 255;
/** The server and the browser may share their processors with the nodes, so the page asks and draws sparingly. */
const PAUSE_MS = { drawing: 250, map: 500, result: 1000 };

/** All that the page knows of a run, and its display. */
export class Dashboard {
  private history: CommonPoint[] = [];
  private changes: readonly RecordedChange[] = [];
  private result: CommonResult | null = null;
  private tracer = 0;
  private isConnected = false;
  private isStopping = false;
  private isOver = false;
  private isDrawingDue = false;
  private network: NetworkPanel | null = null;
  private readonly controls: Controls;

  constructor(
    private readonly api: Api,
    private readonly scenario: CommonScenario,
    private status: RunStatus,
    private readonly view: WorkloadView,
  ) {
    document.title = `${scenario.name}: gossiplab`;
    show("name", scenario.name);
    show("scenario", view.scenarioLine(scenario));
    element("network").hidden = !status.steerable;
    show("figures-title", view.dashboard.figuresTitle);
    for (const id of ["insert", "insert-here"]) element(id).hidden = !status.takesTracers;
    element("run").hidden = false;
    this.controls = new Controls(api, scenario, view.dashboard.timeoutMs?.(scenario), {
      onApplied: (applied) => this.adopt(applied),
      onStop: () => (this.isStopping = true),
      chosenNode: () => this.network?.chosenId ?? null,
    });
    const choice = element<HTMLSelectElement>("tracer");
    choice.addEventListener("change", () => {
      this.tracer = Number(choice.value);
      this.draw();
    });
    addEventListener("resize", () => this.drawSoon());
    this.draw();
    void this.poll(PAUSE_MS.result, () => this.refreshResult());
    if (status.steerable) void this.poll(PAUSE_MS.map, () => this.refreshNetwork());
  }

  /** The page's last word. The server goes with the run, so it can give the report's path but not the report. */
  get endNote(): Markup {
    const { report } = this.status;
    return html`The run has ended, and these are its final numbers.
    ${report !== null && html`Its report is <code>${report}</code>`}`;
  }

  /** Resolves when the run has ended, and rejects when the connection is lost. */
  async follow(): Promise<void> {
    try {
      await this.api.follow({
        status: (status) => this.takeStatus(status),
        changes: (changes) => (this.changes = changes),
        rounds: (rounds) => this.takeRounds(rounds),
        end: (result) => ([this.result, this.isOver] = [result, true]),
      });
      if (!this.isOver) throw new Error("The stream ended before the run.");
    } catch (error) {
      if (!this.isOver) throw error;
    } finally {
      this.isConnected = this.isStopping = false;
      if (this.isOver) this.network?.freeze();
      this.draw();
      showFindings(this.status, this.result, this.view);
    }
  }

  private takeStatus(status: RunStatus): void {
    show("connection", false);
    this.status = status;
    this.isConnected = true;
    this.drawSoon();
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
    this.tracer = inserted[0] ?? this.tracer;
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
    if (this.isStopping) return;
    const result = this.history.length === 0 ? null : await this.api.get<CommonResult>("result");
    if (this.isOver) return;
    this.result = result;
    showFindings(this.status, result, this.view);
    this.drawSoon();
  }

  private async refreshNetwork(): Promise<void> {
    this.network ??= await NetworkPanel.open(this.api, this.scenario, this.status, this.view.dashboard);
    if (this.status.phase === "running" && !this.isStopping) await this.network.refresh(this.tracer);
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
    showStatus(status, this.result);
    this.controls.follow(status, this.isConnected);
    this.drawTracerChoice();
    element("stage").hidden = !status.steerable && history.length === 0 && !this.isOver;
    const size = { width: element("verdict").clientWidth, height: CHART_HEIGHT };
    const figures = this.view.dashboard.figures({ status, history, changes, tracer, result: this.result });
    show(
      "figures",
      figures
        .filter((figure) => status.steerable || isDrawable(figure))
        .map((figure) => html`<div id="${figure.name}">${figureBlock(figure, size)}</div>`),
    );
  }

  /** Without a map, the tracers of one round cannot be told apart, so the first stands for them all. */
  private drawTracerChoice(): void {
    const cohorts = this.history.slice(-1).flatMap((latest) => this.view.dashboard.cohortsOf(latest));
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
