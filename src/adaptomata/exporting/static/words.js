// Values as the device holds them: in words of 32 bits, two for a 64-bit integer.

const NARROW = { bool: Uint8Array, uint8: Uint8Array, int8: Int8Array, int16: Int16Array, uint16: Uint16Array, float16: Uint16Array };
const WIDE = { int32: Int32Array, uint32: Uint32Array, float32: Float32Array, int64: BigInt64Array, uint64: BigUint64Array };

export const wordsIn = (dtype) => (dtype.endsWith("64") ? 2 : 1);

/** The bytes that the page holds as deflated text. */
export async function unpacked(text) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = letters.charCodeAt(index);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).arrayBuffer();
}

export const parsed = async (text) => JSON.parse(new TextDecoder().decode(await unpacked(text)));

export async function unpackedWords(text, dtype) {
  const bytes = await unpacked(text);
  return NARROW[dtype] ? new Uint32Array(new NARROW[dtype](bytes)) : new Uint32Array(bytes);
}

export function numbersOf(words, dtype) {
  if (dtype === "float16") return Array.from(words, fromHalf);
  const numbers = new (WIDE[dtype] ?? Int32Array)(words.buffer, words.byteOffset, words.length / wordsIn(dtype));
  return Array.from(numbers, Number);
}

/** The words of one number. Throws if the type cannot hold it. */
export function wordsOf(number, dtype, name) {
  if (dtype.startsWith("float")) {
    const most = dtype === "float16" ? 65504 : 3.4e38;
    if (!(Math.abs(number) <= most)) throw new Error(`'${name}' holds numbers up to ${most}, not ${number}`);
    return dtype === "float16" ? Uint32Array.of(toHalf(number)) : new Uint32Array(Float32Array.of(number).buffer);
  }
  if (!Number.isInteger(number)) throw new Error(`'${name}' takes whole numbers, not ${number}`);
  const held = (NARROW[dtype] ?? WIDE[dtype]).of(wordsIn(dtype) === 2 ? BigInt(number) : number);
  if (Number(held[0]) !== number || (dtype === "bool" && number > 1)) throw new Error(`'${name}' is ${dtype}, and cannot hold ${number}`);
  return NARROW[dtype] ? new Uint32Array(held) : new Uint32Array(held.buffer);
}

function fromHalf(bits) {
  const [power, fraction] = [(bits >> 10) & 31, bits & 1023];
  const size = power === 31 ? (fraction ? NaN : Infinity) : (power ? 1024 + fraction : 2 * fraction) * 2 ** (power - 25);
  return bits & 0x8000 ? -size : size;
}

function toHalf(number) {
  const size = Math.abs(number);
  const power = Math.max(-14, Math.floor(Math.log2(size)));
  return (number < 0 ? 0x8000 : 0) | (((power + 14) << 10) + Math.round(size * 2 ** (10 - power)));
}
