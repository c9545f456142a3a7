import { randomUUID } from "node:crypto";
import { Event, type Origin } from "../../../core/event/event.ts";
import { type Batch, type RawRecord, warnOnce } from "../../../core/pipeline/batch.ts";
import type { Decoder } from "../../../core/pipeline/codec.ts";
import type { SlicedInput } from "../../../core/pipeline/input.ts";
import type { CodecContext } from "../../../core/pipeline/plugin.ts";
import type { Schedule } from "../../../core/time/schedule.ts";
import { decodeRecords } from "../../../engines/framing/records.ts";
import { digest } from "../../../support/digest.ts";
import { LogflumeError, messageOf } from "../../../support/errors.ts";
import { recordsOf } from "./body.ts";
import type { Client } from "./client.ts";
import type { EventShaper, Poll } from "./events.ts";
import type { PollRequest } from "./requests.ts";

const BATCH_RECORDS = 1000;

/** How many polls of each URL were delivered. `series` keeps identities apart if the state is ever reset. */
type Cursor = {
  series: string;
  delivered: (readonly [name: string, polls: number])[];
  /** The URLs whose polls of the last run were not delivered. A retry polls only these. */
  undelivered?: string[];
};
type Slice = { name: string; series: string; number: number };

export type Endpoints = ReadonlyMap<string, { request: PollRequest; client: Client }>;

const single = (make: () => Event): Batch => ({ events: [make()], rejects: [], reread: () => [make()] });

export function createInput(
  endpoints: Endpoints,
  schedule: Schedule | undefined,
  shaper: EventShaper,
  { id, codec, signal, log }: Pick<CodecContext, "id" | "codec" | "signal" | "log">,
): SlicedInput<Cursor, Slice, true> {
  const decoder = codec.decoder as Decoder;
  const warn = warnOnce(log);
  return {
    kind: "sliced",
    source: `http_poller/${id}`,
    trigger: { kind: "schedule", schedule, catchUp: false },

    async plan(_unit, stored, _cursors, attempt) {
      const { undelivered, ...cursor }: Cursor = stored ?? { series: randomUUID(), delivered: [] };
      const wanted = attempt?.isRetry ? undelivered : undefined;
      const delivered = new Map(cursor.delivered);
      const slices = [...endpoints.keys()]
        .filter((name) => wanted?.includes(name) ?? true)
        .map((name) => ({ name, series: cursor.series, number: (delivered.get(name) ?? 0) + 1 }));
      // A new run forgets what the last one left, in case it fails as a whole.
      return { slices, cursor: stored && wanted === undelivered ? undefined : cursor };
    },

    async *read(_unit, { name, series, number }) {
      const endpoint = endpoints.get(name);
      if (!endpoint) throw new LogflumeError("config", `"urls" no longer has "${name}"`);
      // The text is part of the identity, because a retry may be given another response.
      const originOf = (place: number | string, text = ""): Origin => ({
        key: digest(series, name, number, place, text),
        source: name,
        position: `poll ${number}, ${typeof place === "number" ? `record ${place + 1}` : place}`,
      });
      const startedMs = performance.now();
      const pollSoFar = (): Poll => ({ name, request: endpoint.request, elapsedMs: performance.now() - startedMs });
      let poll: Poll;
      let records: RawRecord[];
      try {
        const response = await endpoint.client.poll(signal);
        if (response.retries > 0)
          log.warn("a poll lost its connection and was repeated", { name, retries: response.retries });
        poll = { ...pollSoFar(), response };
        records = recordsOf(response, codec, originOf("body"));
      } catch (error) {
        if (signal.aborted) throw new LogflumeError("stopped", `the poll of "${name}" was stopped`);
        log.warn("a poll failed; its failure event has the cause", { name });
        const failed = pollSoFar();
        yield single(() => shaper.failure(failed, messageOf(error), originOf("failure")));
        return { result: true, bytesRead: 0 };
      }

      const addMetadata = shaper.metadataAdder(poll);
      const bytesRead = poll.response?.body.length ?? 0;
      if (bytesRead === 0) {
        yield single(() => {
          const event = Event.from({}, originOf(`status ${poll.response?.status}`));
          addMetadata(event);
          return event;
        });
      }
      for (let from = 0; from < records.length; from += BATCH_RECORDS) {
        const batch = records
          .slice(from, from + BATCH_RECORDS)
          .map((record, index) => ({ ...record, origin: originOf(from + index, record.text) }));
        const extend = (event: Event): void => {
          shaper.moveToTarget(event);
          addMetadata(event);
        };
        yield decodeRecords(decoder, batch, extend, warn);
      }
      return { result: true, bytesRead };
    },

    settle(_unit, cursor, outcomes) {
      const polled = outcomes.map(({ slice, result }) => [slice.name, slice.number - (result ? 0 : 1)] as const);
      const delivered = [...new Map([...(cursor?.delivered ?? []), ...polled])];
      const failed = outcomes.filter(({ result }) => !result).map(({ slice }) => slice.name);
      return {
        cursor: cursor && { series: cursor.series, delivered, undelivered: failed.length > 0 ? failed : undefined },
        covered: outcomes.map(({ result }) => result === true),
        more: false,
      };
    },

    async progress(cursors) {
      const delivered = (await cursors.units.get<Cursor>(""))?.value.delivered ?? [];
      return { cursor: `polls delivered: ${delivered.reduce((sum, [, polls]) => sum + polls, 0)}` };
    },

    decode: (record) => decodeRecords(decoder, [record], shaper.moveToTarget),

    async close() {
      await Promise.all([...endpoints.values()].map(({ client }) => client.close()));
    },
  };
}
