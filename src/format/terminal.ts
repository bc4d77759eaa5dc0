const WIDTH = 80;

/** Aligns the first `textColumns` to the left, and the others, which hold figures, to the right. */
export function table(rows: readonly (readonly string[])[], textColumns = 1): string[] {
  const widthOf = (column: number): number => Math.max(...rows.map((row) => row[column]?.length ?? 0));
  const pad = (cell: string, column: number): string =>
    column < textColumns ? cell.padEnd(widthOf(column)) : cell.padStart(widthOf(column));
  return rows.map((row) => row.map(pad).join("  ").trimEnd());
}

/** Empty without rows. */
export function tableUnder(headings: readonly string[], rows: readonly (readonly string[])[]): string[] {
  return rows.length === 0 ? [] : table([headings, ...rows]);
}

export function sideBySide(left: readonly string[], right: readonly string[]): string[] {
  const width = Math.max(...left.map(({ length }) => length)) + 4;
  return Array.from({ length: Math.max(left.length, right.length) }, (_, row) =>
    ((left[row] ?? "").padEnd(width) + (right[row] ?? "")).trimEnd(),
  );
}

/** Breaks `text` between words. Lines after the first are led by `indent`. */
export function wrapped(text: string, indent = ""): string[] {
  const lines: string[] = [];
  for (const word of text.trim().split(/\s+/)) {
    const line = lines.at(-1);
    if (line !== undefined && line.length + word.length < WIDTH - 2)
      lines[lines.length - 1] = `${line} ${word}`;
    else lines.push(line === undefined ? word : indent + word);
  }
  return lines;
}

/** Empty without lines. */
export function section(title: string, lines: readonly string[]): string[] {
  return lines.length === 0 ? [] : [title, ...lines.map((line) => `  ${line}`.trimEnd()), ""];
}
