import { Framer } from "../../../engines/framing/framer.ts";
import { RECORDS_ENVELOPE, type Rules } from "../../../engines/framing/rules.ts";
import { finishKey, startKey } from "./batches.ts";

/**
 * Where a `records` list ended when all of it was delivered as one JSON line, under the key `sent`. The records up to
 * there must not come again now that the list has grown and is cut into them. 0 if `bytes` do not start with that list.
 */
export function endOfSentList(source: string, rules: Rules, bytes: Buffer, sent: string): number {
  const framer = new Framer(rules, { keepsBytes: true });
  const key = startKey(source, 0);
  let end = 0;
  for (const frame of [...framer.push(bytes), ...framer.flush("end")]) {
    const from = end;
    end = frame.offset + (frame.bytes?.length ?? 0);
    if (finishKey(key.update(bytes.subarray(from, end)).copy(), RECORDS_ENVELOPE.tail) === sent) return end;
  }
  return 0;
}
