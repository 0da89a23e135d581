// A result crosses from the engine by columns, with its numbers in a typed array: see `Answer::to_columns`.
import type { Columns } from "./types.js";

type Values = Columns["columns"][string];

function read(text: string, numbers: Float64Array) {
  const result = JSON.parse(text) as { exact: boolean; rows?: unknown[] };
  const [length, ...listed] = result.rows as [number, ...[name: string, ...values: unknown[]][]];
  let next = 0;
  const fields = listed.map((field): [string, Values] => [field[0], field.length > 1 ? field.slice(1) : numbers.subarray(next, (next += length))]);
  return { result, length, fields };
}

export function readColumns(text: string, numbers: Float64Array): Columns {
  const { result, length, fields } = read(text, numbers);
  delete result.rows;
  return { ...result, length, columns: Object.fromEntries(fields) };
}

export function readRows(text: string, numbers: Float64Array): unknown {
  const { result, length, fields } = read(text, numbers);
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
  result.rows = rows;
  return result;
}
