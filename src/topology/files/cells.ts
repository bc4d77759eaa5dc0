import { InputError, quoted } from "../../base/errors.js";
import { MS_PER_UNIT, splitUnit } from "../../base/units.js";
import { percent } from "../../base/words.js";

/** A value as a file has it: a cell of a table, or an attribute of a node or an edge. */
export interface FileCell {
  readonly text: string;
  readonly line: number;
  readonly column?: number;
}

export const DELAY_UNITS = ["ns", "us", "ms", "s"] as const;
export const LOSS_UNITS = ["share", "percent"] as const;

export interface CellOptions {
  readonly delayUnit?: (typeof DELAY_UNITS)[number];
  readonly lossUnit?: (typeof LOSS_UNITS)[number];
  /** The values are for the way there and back. */
  readonly roundTrip?: boolean;
  /** The longest one-way delay that the run can hold. */
  readonly mostDelayMs?: number;
}

const PLAIN_NUMBER = /^\d{1,30}(?:\.\d+)?$/;
const NO_VALUE = /^(?:|-+|[–—?x]|#?n\/?a|nan|null|none)$/i;

export function hasNoValue(text: string): boolean {
  return NO_VALUE.test(text);
}

export function isUnit(text: string): boolean {
  return text === "%" || MS_PER_UNIT.has(text.toLowerCase());
}

/** In a space-separated row, `30 ms` is one cell. */
export function joinUnits(cells: readonly string[]): readonly string[] {
  const isUnitAt = (index: number): boolean =>
    index > 0 && isUnit(cells[index] ?? "") && /^[\d.,+-]+$/.test(cells[index - 1]);
  if (!cells.some((_, index) => isUnitAt(index))) return cells;
  return cells.flatMap((cell, index) =>
    isUnitAt(index) ? [] : isUnitAt(index + 1) ? cell + cells[index + 1] : cell,
  );
}

/** An attribute that is given twice keeps both values, so that it cannot be read as either. */
export function addAttribute(attributes: Map<string, FileCell>, name: string, cell: FileCell): void {
  const earlier = attributes.get(name)?.text ?? cell.text;
  attributes.set(
    name,
    earlier === cell.text ? cell : { ...cell, text: `${earlier.slice(0, 30)} and ${cell.text}` },
  );
}

export function errorIn({ line, column }: FileCell, message: string): InputError {
  return new InputError(`line ${line}${column === undefined ? "" : `, column ${column}`}: ${message}`);
}

/** Reads the numbers of one file. */
export class CellReader {
  /** Whether a number took its unit from the scenario. */
  readonly usedUnit = { delayUnit: false, lossUnit: false };
  /** The first cell whose point could set thousands apart, and the first with a comma. */
  private readonly marks: { point?: FileCell; comma?: FileCell } = {};

  constructor(private readonly options: CellOptions) {}

  /** A number that is not negative, with its unit in lower case. `noun` says what it is. */
  amountOf(cell: FileCell, noun: string): { amount: number; unit: string } {
    const { text } = cell;
    const parts = PLAIN_NUMBER.test(text) ? { amount: Number(text), unit: "" } : this.split(cell, noun);
    if (parts.amount < 0)
      throw errorIn(cell, `the ${noun} ${quoted(text)} is negative. Correct it, or remove the link.`);
    if (text.includes(",")) this.marks.comma ??= cell;
    else if (this.marks.point === undefined && /^[1-9]\d{0,2}\.\d{3}(?!\d)/.test(text))
      this.marks.point = cell;
    const { point, comma } = this.marks;
    if (point === undefined || comma === undefined) return parts;
    throw errorIn(
      point,
      `the point in ${quoted(point.text)} may set thousands apart, as line ${comma.line} has a decimal comma. Use one decimal mark, and none for thousands.`,
    );
  }

  /** One way. */
  delayMsOf(cell: FileCell): number {
    const { delayUnit, roundTrip, mostDelayMs = Infinity } = this.options;
    const { amount, unit } = this.amountOf(cell, "delay");
    if (amount === 0 && unit === "") return 0;
    if (unit === "" && delayUnit === undefined)
      throw errorIn(
        cell,
        `the delay ${cell.text} has no unit. Set topology.delayUnit to one of: ${DELAY_UNITS.join(", ")}.`,
      );

    this.usedUnit.delayUnit ||= unit === "";
    const msPerUnit = MS_PER_UNIT.get(unit || (delayUnit ?? ""));
    if (msPerUnit === undefined)
      throw errorIn(cell, `${quoted(cell.text)} is not a delay. Write it as 30ms.`);
    const delayMs = (amount * msPerUnit) / (roundTrip === true ? 2 : 1);
    if (delayMs <= mostDelayMs) return delayMs;
    throw errorIn(
      cell,
      `the delay ${amount}${unit || delayUnit} is too long: a run with this period holds a datagram for at most ${mostDelayMs}ms. ` +
        "Correct it or its unit, or raise period.",
    );
  }

  /** One way. The two ways of a round trip are taken to lose alike. */
  lossOf(cell: FileCell): number {
    const { lossUnit, roundTrip } = this.options;
    const { amount, unit } = this.amountOf(cell, "loss");
    if (unit !== "" && unit !== "%")
      throw errorIn(cell, `${quoted(cell.text)} is not a loss. Write it as 1% or 0.01.`);
    this.usedUnit.lossUnit ||= unit === "";
    const loss = unit === "%" || lossUnit === "percent" ? amount / 100 : amount;
    if (loss <= 1) return roundTrip === true ? 1 - Math.sqrt(1 - loss) : loss;
    const remedy =
      loss === amount && amount <= 100
        ? "If it is in percent, set topology.lossUnit: percent."
        : "Correct it.";
    throw errorIn(cell, `the loss ${quoted(cell.text)} is over ${percent(1)}. ${remedy}`);
  }

  private split(cell: FileCell, noun: string): { amount: number; unit: string } {
    if (hasNoValue(cell.text)) {
      const found = cell.text === "" ? "" : ` (${quoted(cell.text)})`;
      throw errorIn(
        cell,
        `the ${noun} is missing${found}. Fill it in, or remove the link; in a matrix, 0 is no link.`,
      );
    }
    let parts;
    try {
      parts = splitUnit(cell.text);
    } catch (error) {
      throw error instanceof InputError ? errorIn(cell, error.message) : error;
    }
    if (parts !== undefined) return parts;
    throw errorIn(cell, `the ${noun} ${quoted(cell.text)} is not one finite number. Correct it.`);
  }
}
