/** What the dashboard shows, as the `visState` of aggregation-based visualizations and the layers of a map. */

/** An aggregation, without its id. The first of a panel is the metric that its buckets are ordered by. */
interface Aggregation {
  readonly type: "sum" | "terms" | "date_histogram";
  readonly schema: "metric" | "segment" | "group" | "bucket";
  readonly params: { readonly field: string; readonly customLabel?: string; readonly [name: string]: unknown };
}

export interface Chart {
  readonly id: string;
  readonly title: string;
  readonly type: "histogram" | "table";
  readonly aggregations: readonly Aggregation[];
  /** KQL. */
  readonly query?: string;
  readonly colors?: Readonly<Record<string, string>>;
}

export const DENIED = 'event.action : "denied"';

const BYTES: Aggregation = { type: "sum", schema: "metric", params: { field: "network.bytes", customLabel: "Bytes" } };
/** Right with and without rollup, as a count of documents is not. Lens has no `missing`, which is why it is not used. */
const FLOWS: Aggregation = {
  type: "sum",
  schema: "metric",
  params: { field: "azure.flow_log.tuples", customLabel: "Flows", json: '{"missing":1}' },
};
const OVER_TIME: Aggregation = {
  type: "date_histogram",
  schema: "segment",
  params: { field: "@timestamp", interval: "auto", min_doc_count: 1 },
};

function top(size: number, field: string, customLabel: string, more: object = {}): Aggregation {
  return {
    type: "terms",
    schema: "bucket",
    params: { field, customLabel, size, order: "desc", orderBy: "1", ...more },
  };
}

/** A column that only some rows have a value for. */
const detail = (field: string, label: string): Aggregation =>
  top(3, field, label, { missingBucket: true, missingBucketLabel: "-" });
const seriesFor = (field: string, label: string): Aggregation => ({ ...top(2, field, label), schema: "group" });

export const CHARTS: readonly Chart[] = [
  {
    id: "traffic",
    title: "Traffic over time",
    type: "histogram",
    aggregations: [BYTES, OVER_TIME, seriesFor("network.direction", "Direction")],
  },
  {
    id: "decisions",
    title: "Allowed and denied flows",
    type: "histogram",
    aggregations: [FLOWS, OVER_TIME, seriesFor("event.action", "Decision")],
    colors: { allowed: "#3d85c6", denied: "#e06633" },
  },
  {
    id: "talkers",
    title: "Top talkers",
    type: "table",
    aggregations: [
      BYTES,
      FLOWS,
      top(10, "source.ip", "Source"),
      detail("source.azure.machine", "Machine"),
      detail("source.azure.subnet", "Subnet"),
    ],
  },
  {
    id: "destinations",
    title: "Top destinations",
    type: "table",
    aggregations: [
      BYTES,
      top(10, "destination.ip", "Destination"),
      detail("destination.azure.machine", "Machine"),
      detail("destination.azure.service", "Azure service"),
      detail("destination.as.organization.name", "Owner"),
    ],
  },
  {
    id: "services",
    title: "Top services",
    type: "table",
    aggregations: [FLOWS, BYTES, top(10, "destination.port", "Port"), detail("service.name", "Service")],
  },
  {
    id: "rules",
    title: "Top rules",
    type: "table",
    aggregations: [FLOWS, BYTES, top(10, "rule.name", "Rule"), top(2, "event.action", "Decision")],
  },
  {
    id: "denied",
    title: "Top denied sources",
    type: "table",
    query: DENIED,
    aggregations: [
      FLOWS,
      top(10, "source.ip", "Source"),
      detail("source.azure.machine", "Machine"),
      detail("source.geo.country_name", "Country"),
      detail("source.as.organization.name", "Owner"),
    ],
  },
];

/** The drop-down filters above the panels. */
export const FILTERS: Readonly<Record<string, string>> = {
  "cloud.account.id": "Subscription",
  "source.azure.vnet": "Source network",
  "destination.azure.vnet": "Destination network",
  "azure.flow_log.resource_id": "NSG or flow log",
};
