const ARRAYS = {
  float32: Float32Array,
  float64: Float64Array,
  uint8: Uint8Array,
  uint16: Uint16Array,
  uint32: Uint32Array,
};

/**
 * Undo `json_buffer.pack`: put the arrays back in their places.
 * @param {Pick<Payload, "page" | "arrays">} payload
 * @returns {Promise<any>}
 */
export async function unpack({ page, arrays }) {
  const buffer = await inflate(arrays);

  /** @type {(value: any) => any} */
  const restore = (value) => {
    if (value === null || typeof value !== "object") return value;
    if (Array.isArray(value)) return value.map(restore);
    if ("$array" in value) {
      /** @type {[keyof ARRAYS, number, number]} */
      const [type, offset, length] = value.$array;
      const array = new ARRAYS[type](buffer, offset, length);
      return value.rows ? byRow(array, value.rows) : array;
    }
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, restore(item)]));
  };
  return restore(page);
}

/** @param {BufferSource} bytes As zlib compressed them. */
export function inflate(bytes) {
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Response(stream).arrayBuffer();
}

/** @param {string} base64 */
export function decode(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  return bytes;
}

/** @type {(byColumn: Numbers, rows: number) => Numbers} */
const byRow = (byColumn, rows) => {
  const [matrix, columns] = [byColumn.slice(), byColumn.length / rows];
  for (let column = 0, at = 0; column < columns; column++) {
    for (let row = 0; row < rows; row++) matrix[row * columns + column] = byColumn[at++];
  }
  return matrix;
};
