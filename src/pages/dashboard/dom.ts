import { html, type Content } from "../charts/markup.js";

export function element<Kind extends HTMLElement = HTMLElement>(id: string): Kind {
  const found = document.querySelector<Kind>(`#${id}`);
  if (found === null) throw new Error(`The page has no element ${id}.`);
  return found;
}

const shown = new Map<string, string>();

/** Leaves an element alone if nothing has changed, so that a reader's selection survives. */
export function show(id: string, content: Content): void {
  const { text } = html`${content}`;
  if (shown.get(id) === text) return;
  shown.set(id, text);
  element(id).innerHTML = text;
}

export function pause(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}
