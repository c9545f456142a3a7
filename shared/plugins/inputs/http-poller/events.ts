import { hostname } from "node:os";
import { Event, type Origin } from "../../../core/event/event.ts";
import { compileField, type FieldRef } from "../../../core/event/field.ts";
import { float } from "../../../core/event/numbers.ts";
import { cloneValue, type Fields } from "../../../core/event/value.ts";
import type { PollResponse } from "./client.ts";
import { describeRequest, type PollRequest } from "./requests.ts";

export const FAILURE_TAG = "_http_request_failure";

export interface Poll {
  readonly name: string;
  readonly request: PollRequest;
  readonly elapsedMs: number;
  readonly response?: PollResponse;
}

const nanos = (ms: number): number => Math.round(ms * 1e6);

function metadataOf({ name, request, elapsedMs, response }: Poll, ecs: boolean): Fields {
  const original = describeRequest(request);
  const headers = { ...response?.headers } as Fields;
  if (!ecs) {
    return {
      host: hostname(),
      runtime_seconds: float(elapsedMs / 1000),
      name,
      request: original,
      ...(response && {
        code: response.status,
        response_headers: headers,
        response_message: response.statusText,
        times_retried: response.retries,
      }),
    };
  }
  return {
    request: { host: { hostname: hostname() }, name, original, ...(response && { retry_count: response.retries }) },
    response: {
      elapsed_time_ns: nanos(elapsedMs),
      ...(response && { status_code: response.status, headers, status_message: response.statusText }),
    },
  };
}

/** Gives events the fields of Logstash's plugin. */
export class EventShaper {
  readonly #ecs: boolean;
  readonly #target: FieldRef | undefined;
  readonly #metadataPath: readonly string[] | undefined;

  constructor(ecs: boolean, target: FieldRef | undefined, metadataTarget: FieldRef | undefined) {
    this.#ecs = ecs;
    this.#target = target;
    this.#metadataPath = metadataTarget && [...metadataTarget.path, ...(ecs ? ["input", "http_poller"] : [])];
  }

  readonly moveToTarget = (event: Event): void => {
    if (!this.#target) return;
    const decoded = event.toMap();
    event.fields = Event.from({}, event.origin).fields;
    this.#target.set(event, decoded);
  };

  metadataAdder(poll: Poll): (event: Event) => void {
    const path = this.#metadataPath;
    if (!path) return () => {};
    const entries = Object.entries(metadataOf(poll, this.#ecs)).map(
      ([key, value]) => [compileField(`[${[...path, key].join("][")}]`), value] as const,
    );
    return (event) => {
      try {
        for (const [field, value] of entries) field.set(event, cloneValue(value));
      } catch {
        // The response has text or a number where the metadata would go.
        event.tag("_http_metadata_failure");
      }
    };
  }

  failure(poll: Poll, error: string, origin: Origin): Event {
    const request = describeRequest(poll.request);
    const fields: Fields = this.#ecs
      ? {
          url: { full: request.url },
          http: { request: { method: request.method } },
          host: { hostname: hostname() },
          event: { duration: nanos(poll.elapsedMs) },
          error: { message: error },
        }
      : { http_request_failure: { request, name: poll.name, runtime_seconds: float(poll.elapsedMs / 1000), error } };
    const event = Event.from({ ...fields, tags: [FAILURE_TAG] }, origin);
    this.metadataAdder(poll)(event);
    return event;
  }
}
