import { Event, type Origin } from "../../../core/event/event.ts";
import { compileField } from "../../../core/event/field.ts";
import { stringifyJson } from "../../../core/event/json.ts";
import { type Fields, getOwn, isMap, setOwn, type Value } from "../../../core/event/value.ts";
import type { Batch } from "../../../core/pipeline/batch.ts";
import { digest } from "../../../support/digest.ts";
import { type Hit, type Page, parseResponse } from "./response.ts";
import type { InputContext, InputSettings } from "./settings.ts";

const FAILURE_TAG = "_elasticsearch_input_failure";

/** The identity of a hit's event. Its form must never change. */
export const identityOf = (hit: Hit): string => digest("elasticsearch", hit._index, hit._id);

export const scoped = (key: string, scope: string | undefined): string => (scope ? digest(scope, key) : key);

export interface EventMaker {
  /** The batch of `hits`, which are some of those of `page`. */
  ofHits(page: Page, hits: readonly Hit[], scope: string | undefined): Batch;
  ofAggregations(page: Page, origin: Origin): Batch;
}

export function compileEvents(settings: InputSettings, { ecs }: InputContext): EventMaker {
  const { target, docinfo, docinfo_fields: infoFields } = settings;
  const infoTarget =
    settings.docinfo_target ?? compileField(ecs === "disabled" ? "@metadata" : "[@metadata][input][elasticsearch]");

  /** Undefined if the hit cannot become an event. It may have been changed by then. */
  function convert(hit: Fields, document: Value, origin: Origin): Event | undefined {
    if (!isMap(document)) return undefined;
    try {
      const event = Event.from(target ? {} : document, origin);
      target?.set(event, document);
      if (!docinfo) return event;
      const info = infoTarget.get(event) ?? {};
      if (!isMap(info)) return undefined;
      for (const name of infoFields) setOwn(info, name, getOwn(hit, name) ?? null);
      infoTarget.set(event, info);
      return event;
    } catch {
      return undefined;
    }
  }

  const failure = (original: unknown, origin: Origin): Event =>
    Event.from({ event: { original: stringifyJson(original) }, tags: [FAILURE_TAG] }, origin);

  return {
    ofHits({ text, hits: { hits: all } }, hits, scope) {
      const wanted = new Set(hits);
      const chosen = all.flatMap((hit, index) => (wanted.has(hit) ? [index] : []));
      const build = (parsed: readonly Hit[]): Event[] => {
        let untouched: Hit[] | undefined;
        return chosen.map((index) => {
          const hit = parsed[index] as Hit;
          const origin = { key: scoped(identityOf(hit), scope), source: hit._index, position: `document ${hit._id}` };
          const event = convert(hit, hit._source ?? {}, origin);
          if (event) return event;
          untouched ??= parseResponse(text).hits.hits;
          return failure(untouched[index], origin);
        });
      };
      return { events: build(all), rejects: [], reread: () => build(parseResponse(text).hits.hits) };
    },
    ofAggregations({ text }, origin) {
      const build = (): Event[] => {
        const response = parseResponse(text);
        return [
          convert(response as unknown as Fields, response.aggregations ?? {}, origin) ??
            failure(parseResponse(text), origin),
        ];
      };
      return { events: build(), rejects: [], reread: build };
    },
  };
}
