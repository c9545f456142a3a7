import type { Event } from "../../shared/core/event/event.ts";
import { compileField } from "../../shared/core/event/field.ts";
import { rubyText } from "../../shared/core/event/text.ts";
import { formatTable } from "../../shared/support/units.ts";

const SHOWN = 5;
const action = compileField("[event][action]");
const sourceIp = compileField("[source][ip]");
const country = compileField("[source][geo][country_name]");
const service = compileField("[service][name]");
const port = compileField("[destination][port]");
const bytes = compileField("[network][bytes]");

type Row = { label: string[]; flows: number; bytes: number };

function count(rows: Map<string, Row>, label: string[], byteCount: number): void {
  const row = rows.get(label[0] ?? "") ?? { label, flows: 0, bytes: 0 };
  rows.set(label[0] ?? "", row);
  row.flows++;
  row.bytes += byteCount;
}

const busiest = (rows: Map<string, Row>): Row[] => [...rows.values()].sort((a, b) => b.flows - a.flows).slice(0, SHOWN);

/** What a network engineer would look at first in a set of flows. */
export class FlowSummary {
  flows = 0;
  denied = 0;
  readonly #deniedSources = new Map<string, Row>();
  readonly #services = new Map<string, Row>();

  add(event: Event): void {
    this.flows++;
    const name =
      service.get(event) ?? (port.get(event) === undefined ? "no port" : `port ${rubyText(port.get(event))}`);
    count(this.#services, [rubyText(name)], Number(bytes.get(event) ?? 0));
    if (action.get(event) !== "denied") return;
    this.denied++;
    count(this.#deniedSources, [rubyText(sourceIp.get(event)), rubyText(country.get(event) ?? "–")], 0);
  }

  tables(): string {
    const sources = busiest(this.#deniedSources).map(({ label, flows }) => [...label, flows]);
    const services = busiest(this.#services).map((row) => [...row.label, row.flows, row.bytes]);
    const denied =
      sources.length > 0 ? formatTable([["Address", "Country", "Flows"], ...sources]) : "  No flow was denied.\n";
    return `Top denied sources (locations by DB-IP, db-ip.com)\n${denied}\nTop services\n${formatTable([["Service", "Flows", "Bytes"], ...services])}`;
  }
}
