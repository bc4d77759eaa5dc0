import { messageOf, RunFailure } from "../../base/errors.js";
import { sum } from "../../base/totals.js";
import { PAIR_STATES } from "../../collector/tally.js";
import type { ModelParameters, PairModel, Table } from "../table.js";

export interface UserTables {
  /** The table when both messages arrive. */
  readonly complete: Table;
  /** The table when the reply is lost. The default is what `complete` does to the contacted node alone. */
  readonly requestOnly?: Table;
}

/** A user's transition probabilities without loss: the table itself, or a function that gives it. */
export type UserTransitions = Table | UserTables | ((parameters: ModelParameters) => Table | UserTables);

function isRow(row: unknown): row is number[] {
  return (
    Array.isArray(row) && row.length === 4 && row.every((cell) => typeof cell === "number" && cell >= -1e-9)
  );
}

function checkedTable(table: unknown): Table {
  if (!Array.isArray(table) || table.length !== 4 || !table.every(isRow))
    throw new Error("a table is four rows of four probabilities, in the order 00, 01, 10, 11");

  // Tables copied from print have four digits, so their rows may miss 1 by that much.
  const unbalanced = table.findIndex((row) => Math.abs(sum(row) - 1) > 1e-3);
  if (unbalanced >= 0)
    throw new Error(`row ${PAIR_STATES[unbalanced]} sums to ${sum(table[unbalanced])}, not 1`);
  if (table[0][0] !== 1)
    throw new Error("row 00 must be [1, 0, 0, 0], since items do not appear from nowhere");
  return table.map((row) => row.map((cell) => Math.max(0, cell) / sum(row)));
}

/** The contacted node cannot tell that its reply is lost, so it does the same while the initiator does nothing. */
function withoutReply(complete: Table): Table {
  return complete.map((row, from) =>
    row.map((_, to) => ((to & 0b10) === (from & 0b10) ? row[to & 0b01] + row[to | 0b10] : 0)),
  );
}

export function adaptUserModel(name: string, exported: UserTransitions): PairModel {
  const transitions: PairModel["transitions"] = (parameters) => {
    try {
      const given = typeof exported === "function" ? exported(parameters) : exported;
      const tables = (Array.isArray(given) ? { complete: given } : given) as Partial<UserTables> | undefined;
      const complete = checkedTable(tables?.complete);
      const requestOnly =
        tables?.requestOnly === undefined ? withoutReply(complete) : checkedTable(tables.requestOnly);
      return { complete, requestOnly, pSelect: null, pDrop: null };
    } catch (cause) {
      throw new RunFailure(`${name}: transitions: ${messageOf(cause)}`, { cause });
    }
  };
  return { source: "module", transitions };
}
