/**
 * The data view and dashboard as Kibana 8.9 exports them. Kibana migrates an object from the version that it names, and
 * takes those of the major version before its own, so this one form serves 8.9 to 9.
 */
import { CHARTS, type Chart, DENIED, FILTERS } from "./panels.ts";

const TYPE_VERSIONS = { "index-pattern": "8.0.0", visualization: "8.5.0", map: "8.4.0", dashboard: "8.9.0" };

type Identity = { readonly type: keyof typeof TYPE_VERSIONS; readonly id: string };
type SavedObject = Identity & { attributes: object; references: (Identity & { name: string })[] };

const [PANEL_WIDTH, PANEL_HEIGHT] = [24, 16];
const json = JSON.stringify;
const kql = (query = ""): object => ({ query, language: "kuery" });
const reference = (name: string, { type, id }: Identity): Identity & { name: string } => ({ name, type, id });

function visualization({ id, title, type, aggregations, query, colors }: Chart, view: Identity): SavedObject {
  const aggs = aggregations.map((aggregation, index) => ({ id: `${index + 1}`, enabled: true, ...aggregation }));
  const data = { id: "1", label: aggs[0]?.params.customLabel };
  // Kibana fills in the parameters that are left out.
  const params =
    type === "table"
      ? { perPage: 10 }
      : { type, seriesParams: [{ show: true, type, mode: "stacked", data, valueAxis: "ValueAxis-1" }] };
  const indexRefName = "kibanaSavedObjectMeta.searchSourceJSON.index";
  return {
    type: "visualization",
    id: `${view.id}-${id}`,
    attributes: {
      title,
      description: "",
      version: 1,
      visState: json({ title, type, aggs, params }),
      uiStateJSON: json(colors ? { vis: { colors } } : {}),
      kibanaSavedObjectMeta: { searchSourceJSON: json({ query: kql(query), filter: [], indexRefName }) },
    },
    references: [reference(indexRefName, view)],
  };
}

function deniedMap(view: Identity): SavedObject {
  const indexPatternRefName = "layer_1_source_index_pattern";
  const shown = { visible: true, minZoom: 0, maxZoom: 24 };
  const world = {
    ...shown,
    id: "world",
    type: "EMS_VECTOR_TILE",
    alpha: 1,
    sourceDescriptor: { type: "EMS_TMS", isAutoSelect: true },
  };
  const denied = {
    ...shown,
    id: "denied",
    type: "HEATMAP",
    label: "Denied addresses",
    alpha: 0.75,
    query: kql(DENIED),
    attribution: { label: "IP Geolocation by DB-IP", url: "https://db-ip.com" },
    style: { type: "HEATMAP", colorRampName: "theclassic" },
    sourceDescriptor: {
      id: "denied-sources",
      type: "ES_GEO_GRID",
      indexPatternRefName,
      geoField: "source.geo.location",
      requestType: "heatmap",
      resolution: "MOST_FINE",
      metrics: [{ type: "cardinality", field: "source.ip" }],
      applyGlobalQuery: true,
      applyGlobalTime: true,
      applyForceRefresh: true,
    },
  };
  return {
    type: "map",
    id: `${view.id}-map`,
    attributes: {
      title: "Where denied sources are",
      description: "",
      layerListJSON: json([world, denied]),
      mapStateJSON: json({ zoom: 0.5, center: { lon: 10, lat: 25 }, query: kql(), filters: [] }),
      uiStateJSON: json({ isLayerTOCOpen: false }),
    },
    references: [reference(indexPatternRefName, view)],
  };
}

function dashboard(pattern: string, view: Identity, shown: readonly SavedObject[]): SavedObject {
  const panels = shown.map(({ type }, index) => {
    const [x, y] = [(index % 2) * PANEL_WIDTH, Math.floor(index / 2) * PANEL_HEIGHT];
    const gridData = { x, y, w: PANEL_WIDTH, h: PANEL_HEIGHT, i: `p${index}` };
    return { type, panelIndex: `p${index}`, panelRefName: `panel_p${index}`, gridData, embeddableConfig: {} };
  });
  const controls = Object.entries(FILTERS).map(([fieldName, title], order) => {
    const explicitInput = { id: `f${order}`, fieldName, title };
    return [
      explicitInput.id,
      { type: "optionsListControl", order, grow: true, width: "medium", explicitInput },
    ] as const;
  });
  const ignored = { ignoreFilters: false, ignoreQuery: false, ignoreTimerange: false, ignoreValidations: false };
  return {
    type: "dashboard",
    id: `${view.id}-overview`,
    attributes: {
      title: `Azure flows (${pattern})`,
      description: "Installed by logflume setup, which overwrites it. Save a copy before you change it.",
      version: 1,
      timeRestore: true,
      timeFrom: "now-1h",
      timeTo: "now",
      panelsJSON: json(panels),
      optionsJSON: json({ useMargins: true, hidePanelTitles: false }),
      controlGroupInput: {
        controlStyle: "oneLine",
        chainingSystem: "HIERARCHICAL",
        panelsJSON: json(Object.fromEntries(controls)),
        ignoreParentSettingsJSON: json(ignored),
      },
      kibanaSavedObjectMeta: { searchSourceJSON: json({ query: kql(), filter: [] }) },
    },
    references: [
      ...shown.map((object, index) => reference(`p${index}:panel_p${index}`, object)),
      ...controls.map(([id]) => reference(`controlGroup_${id}:optionsListDataView`, view)),
    ],
  };
}

/** An import file for the indices of `pattern`. Its ids come from the pattern, so each deployment has its own dashboard. */
export function savedObjectsFile(pattern: string): string {
  const view: SavedObject = {
    type: "index-pattern",
    id: pattern.replace(/[^\w.-]+/g, "").replace(/[._-]+$/, ""),
    attributes: {
      title: pattern,
      timeFieldName: "@timestamp",
      allowNoIndex: true,
      fieldFormatMap: json({ "network.bytes": { id: "bytes" }, "destination.port": { id: "string" } }),
    },
    references: [],
  };
  const shown = [...CHARTS.map((chart) => visualization(chart, view)), deniedMap(view)];
  return [view, ...shown, dashboard(pattern, view, shown)]
    .map((object) => ({ ...object, coreMigrationVersion: "8.8.0", typeMigrationVersion: TYPE_VERSIONS[object.type] }))
    .map((object) => `${json(object)}\n`)
    .join("");
}
