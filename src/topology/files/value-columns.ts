import { errorAt } from "../../base/errors.js";
import { isUnit, type FileCell } from "./cells.js";
import { positionOf, refuseRepeatedNames, type Columns } from "./columns.js";
import { QUANTITIES, type LinkCells, type LinkValues } from "./link-values.js";
import type { Row } from "./rows.js";

const DICTIONARY_ENTRY = /'([^']+)': (?:'([^']*)'|np\.\w+\(([^)]*)\)|([^,}]*))/g;

/** The name of a column, for people. */
export function columnName(position: number, header: Row | undefined): string {
  return header?.cells[position] || `column ${position + 1}`;
}

/** Finds the delay and loss in each row of an edge list. */
export class ValueColumns {
  readonly positions: (readonly ["delay" | "loss", number])[] = [];
  /** The row that shows how many cells an edge has. */
  private model: Row | undefined;

  constructor(
    private readonly values: LinkValues,
    private readonly columns: Columns,
    head: readonly Row[],
  ) {
    const { header, source, target } = columns;
    this.model = header;
    for (const quantity of QUANTITIES) {
      const choice = values.options[quantity];
      if (choice === undefined || (typeof choice === "string" && head.some(({ dictionary }) => dictionary)))
        continue;
      const names = header ?? head[0];
      if (
        typeof choice === "string" &&
        !names.cells.some(
          (cell) => /^\p{L}/u.test(cell) && cell !== names.cells[source] && cell !== names.cells[target],
        )
      )
        throw errorAt(
          names.line,
          `the columns have no names. Give topology.${quantity} as a column's number, such as 3.`,
        );
      const position = positionOf(choice, names);
      if ([source, target, ...this.positions.map(([, taken]) => taken)].includes(position))
        throw errorAt(
          names.line,
          `topology.${quantity} names column ${position + 1}, which is in use already. Name another.`,
        );
      if (typeof choice === "string") refuseRepeatedNames(names, [position], `topology.${quantity}`);
      this.positions.push([quantity, position]);
    }
  }

  /** `header` may also be a heading that is only found once the rows below it have been read. */
  name(header: Row | undefined): void {
    const { source, target } = this.columns;
    this.values.seeNames(header?.cells.filter((_, column) => column !== source && column !== target) ?? []);
    for (const [quantity, position] of this.positions)
      this.values.names[quantity] = columnName(position, header);
  }

  cellsOf(row: Row): LinkCells {
    const { cells, line, dictionary } = row;
    const found = dictionary === undefined ? {} : this.values.pick(attributesOf(dictionary, line));
    if (this.positions.length > 0) this.refuseRagged(row);
    for (const [quantity, position] of this.positions) {
      const [text = "", next = ""] = cells.slice(position);
      // The unit may have a column of its own.
      found[quantity] = {
        text: /\d$/.test(text) && isUnit(next) ? text + next : text,
        line,
        column: position + 1,
      };
    }
    return found;
  }

  /** With a cell too few or too many, a value may stand in another's column. */
  private refuseRagged(row: Row): void {
    const model = (this.model ??= row);
    if (row.width >= model.cells.length && row.cells.length <= model.width) return;
    throw errorAt(
      row.line,
      `has ${row.cells.length} cells, but line ${model.line} has ${model.cells.length}, so a delay or a loss could be misread. Give every row the same cells.`,
    );
  }
}

function attributesOf(dictionary: string, line: number): Map<string, FileCell> {
  const entries = Array.from(dictionary.matchAll(DICTIONARY_ENTRY));
  return new Map(
    entries.map(([, name, quoted, wrapped, plain]) => [
      name,
      { text: quoted ?? wrapped ?? plain.trim(), line },
    ]),
  );
}
