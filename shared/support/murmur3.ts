// MurmurHash3 is written here because it is short, and the packages for it are native or no longer kept up.

const rotate32 = (value: number, bits: number): number => (value << bits) | (value >>> (32 - bits));
const scramble32 = (block: number): number => Math.imul(rotate32(Math.imul(block, 0xcc9e2d51), 15), 0x1b873593);

/** The x86 32-bit variant, with seed 0. */
export function murmur32(bytes: Buffer): number {
  const tail = bytes.length % 4;
  const end = bytes.length - tail;
  let state = 0;
  for (let at = 0; at < end; at += 4) {
    state = (Math.imul(rotate32(state ^ scramble32(bytes.readInt32LE(at)), 13), 5) + 0xe6546b64) | 0;
  }
  if (tail > 0) state ^= scramble32(bytes.readUIntLE(end, tail));
  state ^= bytes.length;
  state = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
  state = Math.imul(state ^ (state >>> 13), 0xc2b2ae35);
  return (state ^ (state >>> 16)) >>> 0;
}

const C1 = 0x87c37b91114253d5n;
const C2 = 0x4cf5ad432745937fn;
const wrap = (value: bigint): bigint => BigInt.asUintN(64, value);
const rotate64 = (value: bigint, bits: bigint): bigint => wrap(value << bits) | (value >> (64n - bits));

function finish64(state: bigint): bigint {
  const once = wrap((state ^ (state >> 33n)) * 0xff51afd7ed558ccdn);
  const twice = wrap((once ^ (once >> 33n)) * 0xc4ceb9fe1a85ec53n);
  return twice ^ (twice >> 33n);
}

/** The x64 128-bit variant. */
export function murmur128(bytes: Buffer, seed: bigint): Buffer {
  // Zeros leave the state as it is, so the tail can be read as one more block.
  const padded = Buffer.concat([bytes], bytes.length + 16 - (bytes.length % 16));
  let low = seed;
  let high = seed;
  for (let at = 0; at < padded.length; at += 16) {
    const whole = at + 16 <= bytes.length;
    low ^= wrap(rotate64(wrap(padded.readBigUInt64LE(at) * C1), 31n) * C2);
    if (whole) low = wrap((rotate64(low, 27n) + high) * 5n + 0x52dce729n);
    high ^= wrap(rotate64(wrap(padded.readBigUInt64LE(at + 8) * C2), 33n) * C1);
    if (whole) high = wrap((rotate64(high, 31n) + low) * 5n + 0x38495ab5n);
  }
  high ^= BigInt(bytes.length);
  low = wrap((low ^ BigInt(bytes.length)) + high);
  high = finish64(wrap(high + low));
  low = wrap(finish64(low) + high);
  const digest = Buffer.allocUnsafe(16);
  digest.writeBigUInt64LE(low, 0);
  digest.writeBigUInt64LE(wrap(high + low), 8);
  return digest;
}
