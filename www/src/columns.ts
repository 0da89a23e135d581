// A result crosses from the engine by columns, with its numbers in a typed array: see `Answer::to_columns`.
import type { Columns } from "./types.js";

/** A result before it has the shape that was asked for. */
export interface Table {
  result: { exact: boolean; rows?: unknown[] };
  length: number;
  fields: [name: string, values: Columns["columns"][string]][];
}

export function readTable(text: string, numbers: Float64Array): Table {
  const { rows, ...result } = JSON.parse(text) as Table["result"];
  const [length, ...listed] = rows as [number, ...[name: string, ...values: unknown[]][]];
  let next = 0;
  return { result, length, fields: listed.map((field) => [field[0], field.length > 1 ? field.slice(1) : numbers.subarray(next, (next += length))]) };
}

export const asColumns = ({ result, length, fields }: Table): Columns => ({ ...result, length, columns: Object.fromEntries(fields) });

export function asRows({ result, length, fields }: Table): unknown {
  // Copies of one row share a shape, and a field named "__proto__" stays a field.
  const blank = Object.fromEntries(fields.map(([name]): [string, unknown] => [name, null]));
  const rows: (typeof blank)[] = [];
  while (rows.length < length) rows.push({ ...blank });
  for (const [name, values] of fields) {
    let index = 0;
    for (const row of rows) {
      const value = values[index++];
      if (!Number.isNaN(value)) row[name] = value;
    }
  }
  // The keys come in the command's order.
  return Object.assign({ exact: result.exact, rows }, result);
}
