import type { Origin } from "../../../core/event/event.ts";
import type { RawRecord } from "../../../core/pipeline/batch.ts";
import type { Decoder } from "../../../core/pipeline/codec.ts";
import type { CodecContext } from "../../../core/pipeline/plugin.ts";
import { frameBuffer } from "../../../engines/framing/records.ts";
import { decodeBytes, detectEncoding, isKnownCharset } from "../../../support/text-file.ts";
import type { PollResponse } from "./client.ts";

/** Cuts a response into records. A byte-order mark decides the charset, or else Content-Type, or else the codec. */
export function recordsOf({ body, headers }: PollResponse, codec: CodecContext["codec"], origin: Origin): RawRecord[] {
  const decoder = codec.decoder as Decoder;
  const declared = /charset="?([\w-]+)/i.exec(String(headers["content-type"]))?.[1];
  const charset = declared && isKnownCharset(declared) ? declared : decoder.charset;
  if (codec.name !== "json" && codec.name !== "plain") return frameBuffer({ ...decoder, charset }, body, () => origin);
  const found = detectEncoding(body);
  const text = decodeBytes(body.subarray(found?.markLength), found?.encoding ?? charset);
  return text === "" ? [] : [{ text, origin }];
}
