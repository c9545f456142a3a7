import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { inventoryRows } from "../../cli/inventory/index.ts";
import { parseResources } from "../../cli/inventory/resource.ts";
import { toCsv } from "../../cli/inventory/rows.ts";
import { logflume } from "../helpers/cli.ts";
import { scratch } from "../helpers/pipeline.ts";

const HEADER = "network,machine,subnet,vnet,resource_group,region,service,overlap";
const id = (group, path) => `/subscriptions/s1/resourceGroups/${group}/providers/Microsoft.${path}`;
const vnetId = (name) => id("Net", `Network/virtualNetworks/${name}`);

/** As `az` prints them. */
const vnet = (name, addressPrefixes, subnets = []) => ({
  id: vnetId(name),
  name,
  location: "northeurope",
  addressSpace: { addressPrefixes },
  subnets,
});
const nic = (name, network, privateIPAddress, more) => ({
  id: id("Shop", `Network/networkInterfaces/${name}`),
  name,
  location: "northeurope",
  ipConfigurations: [{ privateIPAddress, subnet: { id: `${vnetId(network)}/subnets/web` } }],
  ...more,
});
const tag = (name, region, systemService, ...addressPrefixes) => ({
  name,
  properties: { changeNumber: 1, region, systemService, addressPrefixes },
});

function inventory(files, without) {
  const warnings = [];
  const warn = (message) => warnings.push(message);
  const resources = files.flatMap((file) => parseResources(JSON.stringify(file), "f.json", warn));
  const [, ...rows] = toCsv(inventoryRows(resources, warn, without))
    .trim()
    .split("\n");
  return { rows, warnings };
}

const SHOP = vnet(
  "shop",
  ["10.0.0.0/16", "fd00::/48"],
  [
    { name: "web", addressPrefix: "10.0.1.0/24", addressPrefixes: null },
    { name: "all6", addressPrefixes: ["fd00::/48"] },
  ],
);
const WEB = nic("web1-nic", "shop", "10.0.1.4", { virtualMachine: { id: id("SHOP", "Compute/virtualMachines/web1") } });

test("networks, subnets, machines, private endpoints and bare interfaces get rows, however often they are given", () => {
  const endpoint = nic("pe.nic.1", "SHOP", "10.0.1.5", {
    virtualMachine: null,
    privateEndpoint: { id: id("Shop", "Network/privateEndpoints/orders-db") },
  });
  const virtualMachine = { id: id("Shop", "Compute/virtualMachineScaleSets/workers/virtualMachines/3") };
  const nics = [
    nic("eth0", "shop", "10.0.1.6", { virtualMachine }),
    endpoint,
    WEB,
    nic("spare", "shop", "fd00::4"),
    nic("unready", "shop", null),
  ];
  expect(inventory([nics, [SHOP], [SHOP], nics])).toEqual({
    rows: [
      "10.0.0.0/16,,,shop,Net,northeurope,,",
      "10.0.1.0/24,,web,shop,Net,northeurope,,",
      "10.0.1.4/32,web1,web,shop,Shop,northeurope,,",
      "10.0.1.5/32,orders-db,web,shop,Shop,northeurope,,",
      "10.0.1.6/32,workers_3,web,shop,Shop,northeurope,,",
      "fd00::/48,,all6,shop,Net,northeurope,,",
      "fd00::4/128,spare,web,shop,Shop,northeurope,,",
    ],
    warnings: [],
  });
});

test("the REST API's form and an older az's read the same, and a further page is asked for", () => {
  const { ipConfigurations, virtualMachine, ...top } = WEB;
  const [{ privateIPAddress, subnet }] = ipConfigurations;
  const properties = { virtualMachine, ipConfigurations: [{ properties: { privateIPAddress, subnet } }] };
  const older = { ...WEB, ipConfigurations: [{ privateIpAddress: privateIPAddress, subnet }] };
  const rows = ["10.0.1.4/32,web1,web,shop,SHOP,northeurope,,"];
  expect(inventory([older])).toEqual({ rows, warnings: [] });
  expect(inventory([{ value: [{ ...top, properties }], nextLink: "more" }])).toEqual({
    rows,
    warnings: [expect.stringContaining("one page of a longer list")],
  });
});

describe("overlaps", () => {
  const lab = [vnet("lab", ["10.0.1.0/24"]), nic("test1", "lab", "10.0.1.9")];

  test("a range of two virtual networks is reported, and nothing in it is named", () => {
    const { rows, warnings } = inventory([[SHOP, WEB, nic("far", "shop", "10.0.2.4")], lab]);
    expect(rows.slice(0, -1)).toEqual([
      "10.0.0.0/16,,,shop,Net,northeurope,,",
      "10.0.1.0/24,,,,,,,net/lab net/shop",
      "10.0.2.4/32,far,web,shop,Shop,northeurope,,",
    ]);
    expect(warnings).toEqual([expect.stringMatching(/10\.0\.1\.0\/24.* s1\/net\/lab and s1\/net\/shop.*--without/)]);
  });

  test("--without settles it", () => {
    expect(inventory([[SHOP, WEB], lab], ["Net/Lab"])).toEqual(inventory([[SHOP, WEB]]));
    expect(() => inventory([lab], ["lap"])).toThrow('no virtual network "lap". Did you mean');
  });

  test("so is an address of two machines", () => {
    expect(inventory([[WEB, nic("new", "shop", "10.0.1.4")]])).toEqual({
      rows: ["10.0.1.4/32,,,,,,,new web1"],
      warnings: [expect.stringContaining("belongs to new and web1")],
    });
  });
});

test("a public prefix gets its narrowest service, and the region of the prefix around it, in any order", () => {
  const values = [
    tag("AzureCloud", "", "", "198.51.100.0/24", "2001:db8::/32"),
    tag("AzureCloud.westus", "westus", "", "198.51.100.0/24"),
    tag("Storage", "", "AzureStorage", "198.51.100.0/26", "198.51.100.8/29", "203.0.113.0/24"),
    tag("Storage.EastUS", "eastus", "AzureStorage", "203.0.113.0/24"),
    tag("AzureFrontDoor.Backend", "", "", "198.51.100.0/26"),
  ];
  for (const list of [values, values.toReversed()]) {
    expect(inventory([{ cloud: "Public", values: list }]).rows).toEqual([
      "198.51.100.0/24,,,,,westus,AzureCloud,",
      "198.51.100.0/26,,,,,westus,AzureFrontDoor,",
      "198.51.100.8/29,,,,,westus,AzureStorage,",
      "203.0.113.0/24,,,,,eastus,AzureStorage,",
      "2001:db8::/32,,,,,,AzureCloud,",
    ]);
  }
});

test.each([
  [[SHOP, { name: "vm", hardwareProfile: {} }], "f.json, entry 2: this is not a virtual network"],
  [[vnet("a", ["10.0.0.0/33"])], 'f.json, entry 1: "10.0.0.0/33" is not an address or prefix'],
  [[{ ...SHOP, id: undefined }], "Run az without --query"],
])("bad input %# is refused with its place", (file, message) => {
  expect(() => inventory([file])).toThrow(message);
});

test("the command reads what PowerShell saved, and writes nothing if a file is bad", async () => {
  const cwd = scratch({
    "vnets.json": Buffer.from(`\ufeff${JSON.stringify([vnet("büro", ["10.0.0.0/16"])], null, 2)}`, "utf16le"),
    "table.txt": "Name  Location\n----  --------\n",
  });
  expect(await logflume(["inventory", "vnets.json"], { cwd })).toEqual({
    code: 0,
    stdout: `\ufeff${HEADER}\n10.0.0.0/16,,,büro,Net,northeurope,,\n`,
    stderr: "Rows: 1 (machines 0, Azure services 0, overlaps 0)\n",
  });
  expect(await logflume(["inventory", "vnets.json", "--output", "i.csv"], { cwd })).toMatchObject({ stdout: "" });
  expect(await logflume(["inventory", "vnets.json", "table.txt", "--output", "i.csv"], { cwd })).toMatchObject({
    code: 1,
    stdout: "",
    stderr: expect.stringMatching(/table\.txt is not JSON.*--output json/s),
  });
  expect(readFileSync(`${cwd}/i.csv`, "utf8")).toBe(`\ufeff${HEADER}\n10.0.0.0/16,,,büro,Net,northeurope,,\n`);
});
