import { existsSync } from "node:fs";
import { parseJson, stringifyJson } from "../../../core/event/json.ts";
import { Timestamp } from "../../../core/event/timestamp.ts";
import { type Fields, getOwn, isMap, type Value } from "../../../core/event/value.ts";
import { LogflumeError } from "../../../support/errors.ts";
import { readTextFile } from "../../../support/text-file.ts";
import { identityOf } from "./events.ts";
import { type SortClause, sortClauses, toSort } from "./order.ts";
import { narrowed, type Query, selection } from "./query.ts";
import type { Hit } from "./response.ts";
import type { Searcher } from "./searcher.ts";
import type { InputContext, InputSettings } from "./settings.ts";
import type { Mark } from "./state.ts";

/** The most documents of one value that a mark lists. */
const MOST_LISTED = 500;

export const shortIdentity = (hit: Hit): string => identityOf(hit).slice(0, 12);
export const keyOf = (hit: Hit): string => stringifyJson(hit.sort[0]);

/** A type that sorts as `type` does, and needs no further settings. */
function sortType(type: string): string {
  if (/keyword|wildcard|text/.test(type)) return "keyword";
  if (type === "scaled_float") return "double";
  return type.startsWith("date") ? "long" : type;
}

/** A document may write `a.b` nested or as one name. */
function valueAt(node: Value | undefined, names: readonly string[]): Value | undefined {
  if (names.length === 0) return node;
  for (let count = 1; isMap(node) && count <= names.length; count++) {
    const found = valueAt(getOwn(node, names.slice(0, count).join(".")), names.slice(count));
    if (found !== undefined) return found;
  }
  return undefined;
}

/** Follows the tracking field: finds the marks that runs go from and to. */
export class Tracker {
  /** The field's name in the index. */
  readonly name: string;
  readonly clause: SortClause;
  readonly #searcher: Searcher;
  readonly #query: Query;
  readonly #settings: InputSettings;
  readonly #context: InputContext;
  #type: string | undefined;

  constructor(searcher: Searcher, query: Query, settings: InputSettings, context: InputContext) {
    const [path, prefix] = [settings.tracking_field?.path ?? [], settings.target?.path ?? []];
    const inDocument = prefix.every((key, index) => path[index] === key) ? path.slice(prefix.length) : path;
    if (inDocument.length === 0 || inDocument[0] === "@metadata") {
      throw context.problem("tracking_field", "tracking_field must name a field of the document");
    }
    this.name = inDocument.join(".");
    const [first, ...others] = sortClauses(query.body.sort);
    const own = first && (first.field === this.name || first.field.startsWith(`${this.name}.`)) ? first : undefined;
    if (first && (own?.options.order !== "asc" || others.length > 0)) {
      context.warn("query", `hits are sorted by ${this.name} alone, ascending, because it is the tracking field`);
    }
    this.clause = { field: own?.field ?? this.name, options: { ...own?.options, order: "asc", mode: "max" } };
    this.#searcher = searcher;
    this.#query = query;
    this.#settings = settings;
    this.#context = context;
  }

  /** An index that lacks the field has no mapping to sort by, and must be told the type that the others have. */
  async typedClause(): Promise<SortClause> {
    const { field, options } = this.clause;
    this.#type ??= (await this.#searcher.typesOf(field)).sort()[0];
    return { field, options: { unmapped_type: sortType(this.#type ?? "long"), ...options } };
  }

  /** The first mark: Logstash's last value if its file is there, or else the seed. */
  seed(): Mark {
    const { last_run_metadata_path: file, tracking_field_seed: seed } = this.#settings;
    const path = file && this.#context.resolvePath(file);
    const saved = path && existsSync(path) ? readTextFile(path).trim() : "";
    if (saved.includes("\n"))
      throw new LogflumeError("config", `${path} has several lines, but should hold one last value`);
    return { value: JSON.stringify(saved || seed) };
  }

  /** The search of a run. A document without the field has no place in the order, so it is left out. */
  bodyFor(mark: Mark | undefined, startedMs: number): Fields {
    return narrowed(this.#query.render(mark, startedMs), { exists: { field: this.clause.field } });
  }

  /** The mark of the highest hits of `body`, and whether there are no others. Undefined without hits. */
  async top(body: Fields, pit?: string): Promise<{ mark: Mark; alone: boolean } | undefined> {
    const { hits, total } = await this.#ends(body, "desc", MOST_LISTED + 1, pit);
    if (!hits[0]) return undefined;
    const [key, value] = [keyOf(hits[0]), stringifyJson(this.#valueOf(hits[0]))];
    const tied = hits.filter((hit) => keyOf(hit) === key);
    if (tied.length <= MOST_LISTED)
      return { mark: { value, key, seen: tied.map(shortIdentity).sort() }, alone: total === tied.length };
    const ties = await this.countAt(body, value, pit);
    // Fewer than were just seen means that the value does not find them, so the count would prove nothing.
    return { mark: { value, key, ties: ties > MOST_LISTED ? ties : undefined }, alone: total === ties };
  }

  async countAt(body: Fields, valueText: string, pit?: string): Promise<number> {
    const value = parseJson(valueText);
    const tied = narrowed(selection(body), { range: { [this.clause.field]: { gte: value, lte: value } } });
    return (await this.#searcher.search({ ...tied, size: 0, track_total_hits: true }, pit)).hits.total?.value ?? 0;
  }

  /** How long the oldest document past the mark has waited, if the field is a time. */
  async lagSeconds(mark: Mark): Promise<number | undefined> {
    const unread = narrowed(this.bodyFor(mark, Date.now()), {
      range: { [this.clause.field]: { gt: parseJson(mark.value) } },
    });
    const [oldest] = (await this.#ends(unread, "asc", 1)).hits;
    if (!oldest) return 0;
    const value = this.#valueOf(oldest);
    const time = typeof value === "string" && value.includes("T") ? Timestamp.parse(value) : undefined;
    return time && Math.max(0, Math.round((Date.now() - time.epochMs) / 1000));
  }

  async #ends(body: Fields, order: string, size: number, pit?: string): Promise<{ hits: Hit[]; total?: number }> {
    const { field, options } = await this.typedClause();
    const sort = toSort([{ field, options: { ...options, order } }]);
    const search = {
      ...selection(body),
      size,
      sort,
      _source: [this.name],
      docvalue_fields: [field],
      track_total_hits: size > 1,
    };
    const { hits, total } = (await this.#searcher.search(search, pit)).hits;
    return { hits, total: total?.value };
  }

  /** The value as the document has it, since the server's own rendering may lack the nanoseconds. */
  #valueOf(hit: Hit): Value {
    const own = valueAt(hit._source, this.name.split("."));
    if (own !== undefined && own !== null && !Array.isArray(own)) return own;
    return [valueAt(hit.fields, [this.clause.field]) ?? hit.sort[0]].flat().at(-1) ?? null;
  }
}
