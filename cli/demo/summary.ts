import type { Event } from "../../shared/core/event/event.ts";
import { compileField } from "../../shared/core/event/field.ts";
import { rubyText } from "../../shared/core/event/text.ts";
import { formatTable } from "../../shared/support/units.ts";

const SHOWN = 5;
const action = compileField("[event][action]");
const service = compileField("[service][name]");
const port = compileField("[destination][port]");
const bytes = compileField("[network][bytes]");
const tuples = compileField("[azure][flow_log][tuples]");

/** A cell with the first of these fields that the event has. */
function cellOf(...names: string[]): (event: Event) => string {
  const fields = names.map((name) => compileField(name));
  return (event) => rubyText(fields.map(({ get }) => get(event)).find(Boolean) ?? "–");
}

const address = cellOf("[source][ip]");
const name = cellOf("[source][azure][machine]", "[source][azure][service]", "[source][as][organization][name]");
const country = cellOf("[source][geo][country_name]");
const subnet = cellOf("[source][azure][subnet]");

type Row = { label: string[]; flows: number; bytes: number };

/** Flows and bytes, summed by the first cell of their label. */
class Ranking {
  readonly #rows = new Map<string | undefined, Row>();

  add(label: string[], flows: number, byteCount: number): void {
    const row = this.#rows.get(label[0]) ?? { label, flows: 0, bytes: 0 };
    this.#rows.set(label[0], row);
    row.flows += flows;
    row.bytes += byteCount;
  }

  top(by: "flows" | "bytes"): Row[] {
    return [...this.#rows.values()].sort((a, b) => b[by] - a[by] || b.flows - a.flows).slice(0, SHOWN);
  }
}

/** What a network engineer would look at first in a set of flows. */
export class FlowSummary {
  documents = 0;
  flows = 0;
  denied = 0;
  readonly #talkers = new Ranking();
  readonly #deniedSources = new Ranking();
  readonly #services = new Ranking();

  add(event: Event): void {
    const [flows, byteCount] = [Number(tuples.get(event) ?? 1), Number(bytes.get(event) ?? 0)];
    this.documents++;
    this.flows += flows;
    const serviceName =
      service.get(event) ?? (port.get(event) === undefined ? "no port" : `port ${rubyText(port.get(event))}`);
    this.#services.add([rubyText(serviceName)], flows, byteCount);
    this.#talkers.add([address(event), name(event), subnet(event)], flows, byteCount);
    if (action.get(event) !== "denied") return;
    this.denied += flows;
    this.#deniedSources.add([address(event), country(event), name(event)], flows, 0);
  }

  tables(): string {
    const withBytes = (heads: string[], rows: Row[]): string =>
      formatTable([[...heads, "Flows", "Bytes"], ...rows.map((row) => [...row.label, row.flows, row.bytes])]);
    const sources = this.#deniedSources.top("flows").map(({ label, flows }) => [...label, flows]);
    const denied =
      sources.length > 0
        ? formatTable([["Address", "Country", "Name", "Flows"], ...sources])
        : "  No flow was denied.\n";
    return [
      `Top talkers\n${withBytes(["Address", "Name", "Subnet"], this.#talkers.top("bytes"))}`,
      `Top denied sources (locations by DB-IP, db-ip.com)\n${denied}`,
      `Top services\n${withBytes(["Service"], this.#services.top("flows"))}`,
    ].join("\n");
  }
}
