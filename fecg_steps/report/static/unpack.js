// Reads the data in the page. The reverse of packing.py.

async function unpackArray({ packed, length, smooth }) {
  const text = atob(packed);
  const deflated = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) deflated[i] = text.charCodeAt(i);
  const stream = new Response(deflated).body.pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());

  const values = new Int32Array(length);
  for (let start = 0, shift = 0; start < planes.length; start += length, shift += 8) {
    for (let i = 0; i < length; i++) values[i] |= planes[start + i] << shift;
  }
  for (let i = 0; i < length; i++) {
    values[i] = ((values[i] >>> 1) ^ -(values[i] & 1)) + (smooth && i ? values[i - 1] : 0);
  }
  return values;
}

/** The same tree, with an Int32Array for each packed array. */
async function unpack(node) {
  if (node === null || typeof node !== "object" || Array.isArray(node)) return node;
  if ("packed" in node) return unpackArray(node);
  const entries = Object.entries(node).map(async ([key, value]) => [key, await unpack(value)]);
  return Object.fromEntries(await Promise.all(entries));
}

function readData(id) {
  return unpack(JSON.parse(document.getElementById(id).textContent));
}
