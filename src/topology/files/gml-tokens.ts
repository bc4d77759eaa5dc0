import { decodeHTMLStrict } from "entities";
import { errorAt, lineAt } from "../../base/place.js";

export interface GmlToken {
  readonly kind: "[" | "]" | "word" | "string";
  readonly text: string;
  readonly line: number;
}

export function* gmlTokens(text: string): Iterable<GmlToken> {
  const pattern = /\n|#[^\n]*|"[^"]*"?|[[\]]|[^\s[\]"]+/g;
  let line = 1;
  for (let match = pattern.exec(text); match !== null; match = pattern.exec(text)) {
    const [written] = match;
    if (written === "\n") {
      line++;
    } else if (written === "[" || written === "]") {
      yield { kind: written, text: written, line };
    } else if (written.startsWith('"')) {
      const breaks = lineAt(written, written.length) - 1;
      // A string may span lines, but one that takes in a node or an edge has lost its closing quote.
      const hasRunOn = breaks > 0 && /\b(?:node|edge)\s*\[/.test(written);
      if (written.length === 1 || !written.endsWith('"') || hasRunOn) {
        throw errorAt(line, 'a quote is never closed. Add the missing ".');
      }
      // GML is ASCII, and spells other characters as HTML does.
      yield { kind: "string", text: decodeHTMLStrict(written.slice(1, -1)), line };
      line += breaks;
    } else if (!written.startsWith("#")) {
      yield { kind: "word", text: written, line };
    }
  }
}
