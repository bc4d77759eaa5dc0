import { html } from "../charts/markup.js";
import type { AnyScenario, AnyStatus, MapShape, NodeView } from "../control/api.js";
import type { Api } from "./api.js";
import { element, show } from "./dom.js";
import { layOut, type Layout } from "./layout.js";
import { legendFor, NetworkMap, type Legend } from "./map.js";
import { nodePanel } from "./node-panel.js";

const HINT = html`<p class="note">Click a node, or use the arrow keys on the map, to look into it.</p>`;

/** The map, and the node that is chosen on it. */
export class NetworkPanel {
  private readonly map: NetworkMap;
  private isLive = true;

  private constructor(
    private readonly api: Api,
    private readonly shape: MapShape,
    private readonly itemsAreNodes: boolean,
    layout: Layout,
    legend: Legend,
  ) {
    // A failure here is the lost connection, which the page's banner reports.
    this.map = new NetworkMap(shape, layout, legend, () => void this.showNode().catch(() => undefined));
    show("node", HINT);
  }

  static async open(api: Api, scenario: AnyScenario, status: AnyStatus): Promise<NetworkPanel> {
    const { topology } = scenario;
    const shape = await api.get<MapShape>("topology");
    const kind = typeof topology === "string" ? topology : topology.kind;
    return new NetworkPanel(
      api,
      shape,
      !("items" in scenario),
      await layOut(shape, kind === "ring" || kind === "clique"),
      legendFor(status),
    );
  }

  get chosenId(): string | null {
    return this.map.selected === null ? null : this.idOf(this.map.selected);
  }

  async refresh(tracer: number): Promise<void> {
    const [{ states }] = await Promise.all([
      this.api.get<{ states: string }>(`map?tracer=${tracer}`),
      this.showNode(),
    ]);
    this.map.update(states);
  }

  /** The nodes are gone. What was last seen of them stays. */
  freeze(): void {
    this.isLive = false;
    if (this.chosenId === null) void this.showNode();
  }

  private idOf(node: number): string {
    return this.shape.ids?.[node] ?? String(node);
  }

  private async showNode(): Promise<void> {
    const id = this.chosenId;
    element("node-controls").hidden = id === null;
    if (!this.isLive)
      return show(
        "node",
        html`<p class="note">The nodes have stopped. This is the last map that the page saw.</p>`,
      );
    if (id === null) return show("node", HINT);
    const view = await this.api.get<NodeView>(`nodes/${encodeURIComponent(id)}`);
    if (id === this.chosenId)
      show(
        "node",
        nodePanel(view, (node) => this.idOf(node), this.itemsAreNodes),
      );
  }
}
