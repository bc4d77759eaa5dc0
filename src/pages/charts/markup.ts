/** HTML or SVG that may go into a page as it is. Never make one from a user's text: use `html`. */
export class Markup {
  constructor(readonly text: string) {}
}

/** `false`, `null` and `undefined` leave nothing, so that `condition && html`…`` works. */
export type Content = Markup | string | number | false | null | undefined | readonly Content[];

/** XML allows no other control character than these three, even as an entity. */
const UNPRINTABLE = /(?![\t\n\r])[\p{Cc}\p{Cs}\uFFFE\uFFFF]/gu;

function textOf(content: Content): string {
  if (content === false || content === null || content === undefined) return "";
  if (content instanceof Markup) return content.text;
  if (typeof content === "object") return content.map(textOf).join("");
  if (typeof content === "number") return String(content);
  return content
    .replace(UNPRINTABLE, "\uFFFD")
    .replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** A template that escapes all that it is given, but for `Markup`. Attribute values need quotes. */
export function html(parts: TemplateStringsArray, ...contents: Content[]): Markup {
  return new Markup(parts.reduce((text, part, index) => text + textOf(contents[index - 1]) + part));
}

/** The same template, under a name that keeps Prettier from adding white space to text elements. */
export const svg = html;
