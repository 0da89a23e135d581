// A result crosses from the engine by columns, with its numbers in a typed array: see `Answer::to_columns`.

type Column = [name: string, ...values: unknown[]];

export function readColumns(text: string, numbers: Float64Array): unknown {
  const result = JSON.parse(text) as { rows: unknown[] };
  const [length, ...columns] = result.rows as [number, ...Column[]];
  // Copies of one row share a shape, and a field named "__proto__" stays a field.
  const blank = Object.fromEntries(columns.map(([name]): [string, unknown] => [name, null]));
  const rows: (typeof blank)[] = [];
  while (rows.length < length) rows.push({ ...blank });
  let next = 0;
  for (const column of columns) {
    const [name] = column;
    let index = 0;
    if (column.length > 1) for (const row of rows) row[name] = column[++index];
    else {
      for (const row of rows) {
        const value = numbers[next++];
        if (Number.isFinite(value)) row[name] = value;
      }
    }
  }
  result.rows = rows;
  return result;
}
