/** Reads what packing.py wrote. */

async function inflate(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

/** Packed blocks as one table: its number of `rows`, and an array for each of the `columns`. */
async function unpack(blocks, columns) {
  const MISSING = -(2 ** 31);
  const parts = await Promise.all(blocks.map(inflate));
  const rowsOf = (bytes) => bytes.length / 4 / columns.length;
  const table = { rows: parts.reduce((sum, bytes) => sum + rowsOf(bytes), 0), columns: {} };
  columns.forEach(([name, step], column) => {
    const values = (table.columns[name] = new Float64Array(table.rows));
    let row = 0;
    for (const bytes of parts) {
      const n = rowsOf(bytes);
      let whole = 0;
      for (let i = 4 * n * column, end = i + n; i < end; i++) {
        const change =
          bytes[i] | (bytes[i + n] << 8) | (bytes[i + 2 * n] << 16) | (bytes[i + 3 * n] << 24);
        whole = (whole + ((change >>> 1) ^ -(change & 1))) | 0;
        values[row++] = whole === MISSING ? NaN : whole * step;
      }
    }
  });
  return table;
}

/** A table as one object for each row. */
function records(table) {
  const columns = Object.entries(table.columns);
  return Array.from({ length: table.rows }, (_, row) => {
    const record = {};
    for (const [name, values] of columns) record[name] = values[row];
    return record;
  });
}

/** The index of the last of some rising values that is at most `value`, or 0. */
function lastAtMost(values, value) {
  let [low, high] = [0, values.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (values[middle] <= value) low = middle;
    else high = middle - 1;
  }
  return low;
}
