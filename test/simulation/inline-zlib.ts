// The thread pool finishes work in an order of its own. These do the same work on the main thread.
import zlib from "node:zlib";

const realCreateGunzip = zlib.createGunzip;

const withCallback = (convert) => (input, options, callback) => {
  if (typeof options === "function") return withCallback(convert)(input, undefined, options);
  try {
    process.nextTick(callback, null, convert(input, options));
  } catch (error) {
    process.nextTick(callback, error);
  }
};

/** Uses the stream's internals, as no public call inflates a piece at a time. clock.test.ts compares it with Node's. */
function inflatePiece(stream, piece, flush, done) {
  let taken = 0;
  let roomLeft = 0;
  while (roomLeft === 0) {
    if (stream.destroyed) return;
    if (stream._outOffset === stream._chunkSize) {
      stream._outBuffer = Buffer.allocUnsafe(stream._chunkSize);
      stream._outOffset = 0;
    }
    const start = stream._outOffset;
    const room = stream._chunkSize - start;
    stream._handle.writeSync(flush, piece, taken, piece.length - taken, stream._outBuffer, start, room);
    // At a fault, the handle destroys the stream with zlib's own error.
    if (stream.destroyed) return;
    roomLeft = stream._writeState[0];
    taken = piece.length - stream._writeState[1];
    stream._outOffset += room - roomLeft;
    if (roomLeft < room) stream.push(stream._outBuffer.subarray(start, stream._outOffset));
  }
  // What is left over follows the last member, and is ignored.
  if (taken < piece.length) stream.push(null);
  done();
}

function createGunzip(options) {
  const stream = realCreateGunzip(options);
  stream._transform = (piece, _encoding, done) => {
    const isLast = stream.writableEnded && stream.writableLength === piece.length;
    const flush = isLast ? stream._finishFlushFlag : stream._defaultFlushFlag;
    // A reader that was only just attached starts on the next tick, and must not miss what comes before a fault.
    process.nextTick(inflatePiece, stream, piece, flush, done);
  };
  return stream;
}

export const inlineZlib = { gzip: withCallback(zlib.gzipSync), gunzip: withCallback(zlib.gunzipSync), createGunzip };
