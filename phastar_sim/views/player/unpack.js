// Reads what views/page.py wrote.

const ARRAY_TYPES = { uint8: Uint8Array, int32: Int32Array, float32: Float32Array, float64: Float64Array };

async function unpack(base64) {
  const letters = atob(base64), deflated = new Uint8Array(letters.length);
  for (let i = 0; i < letters.length; i++) deflated[i] = letters.charCodeAt(i);
  const stream = new Response(deflated).body.pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer()), newline = bytes.indexOf(0x0a);
  const json = new TextDecoder().decode(bytes.subarray(0, newline)), arrays = bytes.subarray(newline + 1);
  return JSON.parse(json, (_, value) => (value?.packed ? unpacked(value, arrays.subarray(...value.span)) : value));
}

/** A typed array, or for a table a list of its rows. */
function unpacked({ packed: kind, shape: [rows, columns] }, planes) {
  const size = ARRAY_TYPES[kind].BYTES_PER_ELEMENT, count = planes.length / size;
  const bytes = new Uint8Array(planes.length), values = new ARRAY_TYPES[kind](bytes.buffer);
  for (let plane = 0; plane < size; plane++) {
    for (let i = 0; i < count; i++) bytes[i * size + plane] = planes[plane * count + i];
  }
  if (kind === "int32") {
    for (let i = 0, sum = 0; i < count; i++) values[i] = sum += (values[i] >>> 1) ^ -(values[i] & 1);
  }
  if (columns === undefined) return values;
  return Array.from({ length: rows }, (_, row) => values.subarray(row * columns, (row + 1) * columns));
}
