import { setting, types } from "../../../core/config/setting.ts";
import { compileField, type FieldRef } from "../../../core/event/field.ts";
import { float, integer, isNumeric, type Numeric, toDouble } from "../../../core/event/numbers.ts";
import { rubyText } from "../../../core/event/text.ts";
import type { Value } from "../../../core/event/value.ts";
import { defineFilter } from "../../../core/pipeline/plugin.ts";
import { codeOfEpsg, isProjection, reprojectionsTo } from "./projections.ts";

const SWISSTOPO_RESOLUTIONS = [
  4000, 3750, 3500, 3250, 3000, 2750, 2500, 2250, 2000, 1750, 1500, 1250, 1000, 750, 650, 500, 250, 100, 50, 20, 10, 5,
  2.5, 2, 1.5, 1, 0.5, 0.25, 0.1,
];

/** NaN for what is no tile number. */
function tileNumber(value: Value | undefined): number {
  if (typeof value === "string") return /^\s*[+-]?\d+\s*$/.test(value) ? Number(value) : Number.NaN;
  return isNumeric(value) ? Math.trunc(toDouble(value)) : Number.NaN;
}

const positive = types.number({ exclusiveMinimum: 0 });

export default defineFilter({
  name: "wmts",
  description: `Turns the zoom level, row and column of a WMTS map tile into the coordinates of its centre. The default grid is Swisstopo's.

Under \`target\` it sets \`service\`, then \`input_epsg\`, \`input_x\`, \`input_y\` and \`input_xy\` in the grid's system, and the same four for \`output_\`. X is always the easting or longitude. On failure it sets \`errmsg\` there, and no tag. The fields are the same in every ECS mode.

Known EPSG codes: 4326, 4258, 4269, 3857, 900913, 3395, 21781, 2056, 2154, 3035, 5041, 5042, and the UTM zones of WGS 84 and ETRS89. Add others with \`projections\`.`,
  settings: {
    x_origin: setting(types.number(), "The grid's left edge.").default(420_000),
    y_origin: setting(types.number(), "The grid's top edge.").default(350_000),
    tile_width: setting(positive, "In pixels.").default(256),
    tile_height: setting(positive, "In pixels.").default(256),
    resolutions: setting(types.listOf(positive), "Grid units per pixel, by zoom level.").default(SWISSTOPO_RESOLUTIONS),
    target: setting(types.field, "The field that takes the results.").default("wmts"),
    prefix: setting(
      types.string,
      "For pipelines from Logstash 1.4, in place of `target`: results go to flat fields such as `wmts.input_x`, and the four source fields default to flat names such as `wmts.col`.",
    ),
    output_epsg: setting(types.string, "The system to convert to.").default("epsg:4326"),
    zoomlevel_field: setting(types.field, "Holds the zoom level. `[wmts][zoomlevel]` if absent."),
    column_field: setting(types.field, "Holds the column. `[wmts][col]` if absent."),
    row_field: setting(types.field, "Holds the row. `[wmts][row]` if absent."),
    refsys_field: setting(types.field, "Holds the grid's EPSG code or name. `[wmts][reference-system]` if absent."),
    epsg_mapping: setting(types.hashOf(types.string), "EPSG codes by the names that URLs use.").default({}),
    projections: setting(types.hashOf(types.string), "PROJ or WKT definitions by EPSG code.").default({}),
  },
  differences: [
    "Only common EPSG codes are built in; `projections` adds others. An unknown `output_epsg` refuses the pipeline.",
    "Converted coordinates come from proj4, not GeoTools, so they differ slightly: by about 5 cm in Switzerland.",
    "A tile number with a leading zero is decimal, not octal, and a negative zoom level is a bad parameter.",
  ],
  packages: ["proj4"],
  examples: [
    {
      title: "A Swisstopo tile, kept in Swiss coordinates",
      config: 'wmts { target => "tile" output_epsg => "epsg:21781" remove_field => "wmts" }',
      input: '{"wmts":{"reference-system":"21781","zoomlevel":"20","row":"58","col":"70"}}',
      output:
        '{"tile":{"service":"wmts","input_epsg":"epsg:21781","input_x":600480,"input_y":200240,"input_xy":"600480,200240","output_epsg":"epsg:21781","output_x":600480,"output_y":200240,"output_xy":"600480,200240"}}',
    },
  ],
  create(settings, { problem, report, given }) {
    const { prefix, target, output_epsg: outputEpsg } = settings;
    if (prefix !== undefined && given("target")) throw problem("prefix", 'set "target" or "prefix", not both');
    for (const [code, definition] of settings.projections) {
      if (!isProjection(definition)) report("projections", `the definition of ${code} is neither PROJ text nor WKT`);
    }
    const reprojectionFrom = reprojectionsTo(outputEpsg, settings.projections);
    if (!reprojectionFrom) throw problem("output_epsg", `"${outputEpsg}" is not built in. Define it in "projections".`);
    const outputCode = codeOfEpsg(outputEpsg);

    const source = (name: string): FieldRef => compileField(prefix === undefined ? `[wmts][${name}]` : `wmts.${name}`);
    const zoomField = settings.zoomlevel_field ?? source("zoomlevel");
    const columnField = settings.column_field ?? source("col");
    const rowField = settings.row_field ?? source("row");
    const systemField = settings.refsys_field ?? source("reference-system");
    const result = (name: string): FieldRef =>
      compileField(prefix === undefined ? `[${[...target.path, name].join("][")}]` : prefix + name);
    const pointFields = (side: string): Record<"epsg" | "x" | "y" | "xy", FieldRef> => ({
      epsg: result(`${side}_epsg`),
      x: result(`${side}_x`),
      y: result(`${side}_y`),
      xy: result(`${side}_xy`),
    });
    const [service, errmsg] = [result("service"), result("errmsg")];
    const [input, output] = [pointFields("input"), pointFields("output")];
    const coordinate = (origin: number, offset: number): Numeric =>
      Number.isInteger(origin) ? integer(origin + offset) : float(origin + offset);

    return {
      filter(event) {
        const resolution = settings.resolutions[tileNumber(zoomField.get(event))] ?? Number.NaN;
        const right = Math.floor((tileNumber(columnField.get(event)) + 0.5) * settings.tile_width * resolution);
        const down = Math.floor((tileNumber(rowField.get(event)) + 0.5) * settings.tile_height * resolution);
        if (!Number.isFinite(right + down)) {
          errmsg.set(event, "Bad parameter received from upstream filter");
          return "failed";
        }
        const setPoint = (fields: typeof input, x: Numeric, y: Numeric): void => {
          fields.x.set(event, x);
          fields.y.set(event, y);
          fields.xy.set(event, `${rubyText(x)},${rubyText(y)}`);
        };
        const system = rubyText(systemField.get(event));
        const code = codeOfEpsg(settings.epsg_mapping.get(system) ?? system);
        const [x, y] = [coordinate(settings.x_origin, right), coordinate(settings.y_origin, -down)];
        service.set(event, "wmts");
        input.epsg.set(event, `epsg:${code}`);
        setPoint(input, x, y);
        output.epsg.set(event, outputEpsg);
        if (code === outputCode) {
          setPoint(output, x, y);
          return "matched";
        }
        const point = reprojectionFrom(code)(toDouble(x), toDouble(y));
        if (point) setPoint(output, float(point[0]), float(point[1]));
        else errmsg.set(event, "Unable to reproject tile coordinates");
        return "matched";
      },
    };
  },
});
