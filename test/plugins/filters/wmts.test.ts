import { expect, test } from "vitest";
import { filterOne, refusal } from "../../helpers/pipeline.ts";

const tile = (system, zoomlevel, row, col) => ({ wmts: { "reference-system": system, zoomlevel, row, col } });
const convert = async (settings, ...parts) => (await filterOne(`wmts { ${settings} }`, tile(...parts))).wmts;

// The longitudes and latitudes are GeoTools' results for these points. Six decimals are about 5 cm.
test.each([
  ["", ["21781", "23", "470", "561"], [707488, 109104], [8.829295858, 46.124861631]],
  [
    "epsg_mapping => { swiss => 21781 } resolutions => [3, 1.5]",
    ["swiss", 1, 374, 731],
    [700896, 206192],
    [8.765263559, 46.999112812],
  ],
])("converts a Swiss tile with %j", async (settings, parts, [x, y], [longitude, latitude]) => {
  const result = await convert(settings, ...parts);
  expect(result).toMatchObject({
    service: "wmts",
    input_epsg: "epsg:21781",
    input_x: x,
    input_y: y,
    input_xy: `${x},${y}`,
    output_epsg: "epsg:4326",
    output_x: expect.closeTo(longitude, 6),
    output_y: expect.closeTo(latitude, 6),
    output_xy: `${result.output_x},${result.output_y}`,
  });
});

test("a Web Mercator grid", async () => {
  const grid = "x_origin => -20037508.3428 y_origin => 20037508.3428 resolutions => [156543.033928, 78271.516964]";
  expect(await convert(grid, "EPSG:3857", 1, 0, 1)).toMatchObject({
    output_x: expect.closeTo(90, 4),
    output_y: expect.closeTo((Math.atan(Math.sinh(Math.PI / 2)) * 180) / Math.PI, 4),
  });
});

test.each([
  [2056, 2_600_000, 1_200_000, 7.4386, 46.9511],
  [2154, 700_000, 6_600_000, 3, 46.5],
  [3035, 4_321_000, 3_210_000, 10, 52],
  [25832, 500_000, 0, 9, 0],
])("the origin of EPSG:%i", async (code, x, y, longitude, latitude) => {
  const { output_x, output_y } = await convert(
    `x_origin => ${x} y_origin => ${y} resolutions => [0.001]`,
    code,
    0,
    0,
    0,
  );
  expect([output_x.value ?? output_x, output_y.value ?? output_y]).toEqual([
    expect.closeTo(longitude, 3),
    expect.closeTo(latitude, 3),
  ]);
});

test("fields, tile sizes and projections can be chosen", async () => {
  const body = `wmts { zoomlevel_field => z row_field => r column_field => c refsys_field => s target => "[map][tile]"
    x_origin => 0 y_origin => 0 tile_width => 10 tile_height => 20 resolutions => [1] output_epsg => "EPSG:2"
    projections => { "1" => "+proj=merc +datum=WGS84" "epsg:2" => "+proj=merc +datum=WGS84 +x_0=1000.5 +y_0=0.5" } }`;
  expect((await filterOne(body, { z: 0, r: 1, c: 2, s: 1 })).map.tile).toMatchObject({
    input_xy: "25,-30",
    output_x: expect.closeTo(1025.5),
    output_y: expect.closeTo(-29.5),
  });
});

test("`prefix` uses flat fields", async () => {
  const event = { "wmts.zoomlevel": "20", "wmts.row": "58", "wmts.col": "70", "wmts.reference-system": "21781" };
  expect(await filterOne('wmts { prefix => "gis." }', event)).toMatchObject({ "gis.input_xy": "600480,200240" });
});

test.each([
  ["", "1", "1"],
  ["29", "1", "1"],
  ["-1", "1", "1"],
  ["1", "1.5", "1"],
  ["1", "1", null],
  ["1", "1", "9".repeat(400)],
])("bad tile %#", async (...parts) => {
  const event = await filterOne('wmts { add_tag => "ok" }', tile("21781", ...parts));
  expect(event).toEqual({
    wmts: { ...tile("21781", ...parts).wmts, errmsg: "Bad parameter received from upstream filter" },
  });
});

test.each(["99999999", "constructor", "+proj=longlat", null])("the system %j cannot be converted", async (system) => {
  const result = await convert("", system, 20, 58, 70);
  expect([result.input_x, result.output_x, result.errmsg]).toEqual([
    600480,
    undefined,
    "Unable to reproject tile coordinates",
  ]);
});

test.each([
  ['output_epsg => "epsg:1"', 'Define it in "projections"'],
  ['projections => { "1" => "nonsense" }', "neither PROJ text nor WKT"],
])("refuses %s", async (settings, message) => {
  expect(await refusal(`filter { wmts { ${settings} } }`)).toContain(message);
});
