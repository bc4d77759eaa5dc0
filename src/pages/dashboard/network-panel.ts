import { MAP_STATES, type Death, type NodeView } from "../../engine/node-view.js";
import type { MapAnswer, MapShape, RunStatus } from "../../results/api-answers.js";
import type { CommonScenario } from "../../scenario/scenario.js";
import { html } from "../charts/markup.js";
import type { DashboardView, Legend } from "../view.js";
import type { Api } from "./api.js";
import { element, show } from "./dom.js";
import { layOut, type Layout } from "./layout.js";
import { NetworkMap } from "./map.js";

const HINT = "Click a node, or use the arrow keys on the map, to look into it.";

/** The map, and the node that is chosen on it. */
export class NetworkPanel {
  private readonly map: NetworkMap;
  private isLive = true;

  private constructor(
    private readonly api: Api,
    private readonly shape: MapShape,
    private readonly scenario: CommonScenario,
    private readonly view: DashboardView,
    layout: Layout,
    legend: Legend,
  ) {
    // A failure here is the lost connection, which the page's banner reports.
    this.map = new NetworkMap(shape, layout, legend, () => void this.showNode().catch(() => undefined));
    show("map-hint", HINT);
    element("close-node").addEventListener("click", () => this.map.select(null));
  }

  static async open(
    api: Api,
    scenario: CommonScenario,
    status: RunStatus,
    view: DashboardView,
  ): Promise<NetworkPanel> {
    const { topology } = scenario;
    const shape = await api.get<MapShape>("topology");
    const kind = typeof topology === "string" ? topology : topology.kind;
    const layout = await layOut(shape, kind === "ring" || kind === "clique");
    return new NetworkPanel(api, shape, scenario, view, layout, view.legend(status, scenario));
  }

  get chosenId(): string | null {
    return this.map.selected === null ? null : this.idOf(this.map.selected);
  }

  async refresh(tracer: number): Promise<void> {
    const deathNotes = this.view.deathNotes?.(this.scenario);
    const [map, deaths] = await Promise.all([
      this.api.get<MapAnswer>(`map?tracer=${tracer}`),
      deathNotes ? this.api.get<Death[]>("deaths") : [],
      this.showNode(),
    ]);
    this.map.update(map);
    const isDead = !map.states.includes(MAP_STATES.holds) && /[^0]/.test(map.states);
    show(
      "deaths",
      deathNotes?.(deaths, isDead ? tracer : null, (node) => this.shape.labels?.[node] || this.idOf(node)),
    );
  }

  /** The nodes are gone. What was last seen of them stays. */
  freeze(): void {
    this.isLive = false;
    show("map-hint", "The nodes have stopped. This is the last map that the page saw.");
  }

  private idOf(node: number): string {
    return this.shape.ids?.[node] ?? String(node);
  }

  private async showNode(): Promise<void> {
    const id = this.chosenId;
    element("node-card").hidden = id === null;
    if (id === null) return;
    if (!this.isLive) return show("node", html`<p class="note">The nodes have stopped.</p>`);
    const view = await this.api.get<NodeView>(`nodes/${encodeURIComponent(id)}`);
    if (id !== this.chosenId) return;
    const { label, paused } = view;
    const isDown = view.passive === "crashed";
    const offered = { crash: !isDown, restart: isDown, pause: !isDown && !paused, unpause: paused };
    for (const [name, isOffered] of Object.entries(offered)) element(`${name}-node`).hidden = !isOffered;
    const card = this.view.nodeCard(view, this.scenario, (node) => this.idOf(node));
    show(
      "node",
      html`<h3>Node ${id}${label !== null && label !== id && ` (${label})`}</h3>
        ${card}`,
    );
  }
}
