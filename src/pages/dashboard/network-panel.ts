import { MAP_STATES, type Death, type NodeView } from "../../engine/node-view.js";
import type { EndedRun, MapAnswer, MapShape, RunStatus } from "../../results/api-answers.js";
import type { CommonScenario } from "../../scenario/scenario.js";
import { html } from "../charts/markup.js";
import type { Legend, MapView } from "../view.js";
import type { Api } from "./api.js";
import { element, show } from "./dom.js";
import { layOut } from "./layout.js";
import { NetworkMap } from "./map.js";

const HINT =
  "Click a node to look into it. To pick nodes for Partition or Crash, drag a line across the map, or Shift-click them.";

type FinalNetwork = NonNullable<EndedRun["network"]>;

/** The map, and the node that is chosen on it. */
export class NetworkPanel {
  private opening: Promise<NetworkMap> | null = null;
  private map: NetworkMap | null = null;
  private final: FinalNetwork | null = null;
  /** The tracer that was last asked for. */
  private tracer = 0;

  constructor(
    private readonly api: Api,
    private readonly scenario: CommonScenario,
    private readonly view: MapView,
  ) {
    element("close-node").addEventListener("click", () => this.map?.select(null));
  }

  get chosenId(): string | null {
    const node = this.map?.selected ?? null;
    return node === null ? null : this.idOf(node);
  }

  async refresh(status: RunStatus, tracer: number): Promise<void> {
    if (!status.steerable) return;
    if (tracer !== this.tracer) this.showNothing(`Waiting for the map of tracer ${tracer}…`);
    this.tracer = tracer;
    const map = await this.open();
    if (this.final !== null) return this.showFinal(this.final, status);
    if (status.phase !== "running" || status.stopping) return;
    const deathNotes = status.tracers > 0 ? this.view.deathNotes : undefined;
    const [answer, deaths] = await Promise.all([
      this.api.get<MapAnswer>(`map?tracer=${tracer}`),
      deathNotes ? this.api.get<Death[]>("deaths") : [],
      this.showNode(),
    ]);
    if (tracer !== this.tracer || this.isFrozen()) return;
    map.update(answer, this.legendFor(status));
    const has = (state: string): boolean => answer.states.includes(state);
    const isMissing = !has(MAP_STATES.holds) && /[^0]/.test(answer.states);
    const nameOf = (node: number): string => map.shape.labels?.[node] || this.idOf(node);
    show("deaths", deathNotes?.(deaths, isMissing ? tracer : null, has(MAP_STATES.crashed), nameOf));
  }

  /** The nodes are gone, and `final` is how they ended. */
  freeze(final: FinalNetwork, status: RunStatus, tracer: number): Promise<void> {
    this.final = final;
    return this.refresh(status, tracer);
  }

  private isFrozen(): boolean {
    return this.final !== null;
  }

  /** The layout takes processor time, so it waits until the map is needed. */
  private open(): Promise<NetworkMap> {
    const open = async (): Promise<NetworkMap> => {
      const shape = this.final?.shape ?? (await this.api.get<MapShape>("topology"));
      const { topology } = this.scenario;
      const kind = typeof topology === "string" ? topology : topology.kind;
      const layout = await layOut(shape, kind === "ring" || kind === "clique");
      show("map-hint", HINT);
      // A failure here is the lost connection, which the page's banner reports.
      return (this.map = new NetworkMap(shape, layout, () => void this.showNode().catch(() => undefined)));
    };
    return (this.opening = this.opening?.catch(open) ?? open());
  }

  private legendFor(status: RunStatus): Legend {
    if (status.tracers > 0) return this.view.legend;
    return { never: status.phase === "finished" ? "Ran to the end" : "Running", crashed: "Crashed" };
  }

  private showNothing(reason: string): void {
    this.map?.clear(reason);
    show("deaths", false);
  }

  private async showFinal({ states, paused, sides }: FinalNetwork, status: RunStatus): Promise<void> {
    const { tracer } = this;
    const last = states[tracer];
    if (last === undefined) this.showNothing(`No map of tracer ${tracer} was kept.`);
    else this.map?.update({ tracer, states: last, paused, sides }, this.legendFor(status));
    show("map-hint", "The nodes have stopped. The map shows how they ended.");
    await this.showNode();
  }

  private idOf(node: number): string {
    return this.map?.shape.ids?.[node] ?? String(node);
  }

  private async showNode(): Promise<void> {
    const id = this.chosenId;
    element("node-card").hidden = id === null;
    if (id === null) return;
    if (this.isFrozen()) return show("node", html`<p class="note">Node ${id} has stopped, as have all.</p>`);
    const view = await this.api.get<NodeView>(`nodes/${encodeURIComponent(id)}`);
    if (id !== this.chosenId || this.isFrozen()) return;
    const { label, paused } = view;
    const isDown = view.passive === "crashed";
    const offered = { crash: !isDown, restart: isDown, pause: !isDown && !paused, unpause: paused };
    for (const [name, isOffered] of Object.entries(offered)) element(`${name}-node`).hidden = !isOffered;
    const card = this.view.nodeCard(view, (node) => this.idOf(node));
    show(
      "node",
      html`<h3>Node ${id}${label !== null && label !== id && ` (${label})`}</h3>
        ${card}`,
    );
  }
}
