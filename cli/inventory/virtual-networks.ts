import { formatNetwork, type Network } from "../../shared/engines/network/network.ts";
import { compareNetworks, isSameNetwork, parentsOf } from "../../shared/engines/network/network-set.ts";
import type { Resource } from "./resource.ts";
import { type Cells, formatCells, type Row } from "./rows.ts";

/** A virtual network's word on some addresses. */
export interface Claim extends Row {
  /** `SUBSCRIPTION/GROUP/NAME` of the virtual network, in lower case. */
  readonly vnet: string;
  /** 0 for an address space, 1 for a subnet, 2 for an interface's address. */
  readonly depth: number;
}

/** The virtual network in the id of a network or subnet. */
function vnetOf(resource: Resource): string {
  const parts = ["subscriptions", "resourceGroups", "virtualNetworks"].map((kind) => resource.idPart(kind));
  if (parts.includes(undefined)) resource.refuse("the id of its virtual network is missing. Run az without --query.");
  return parts.join("/").toLowerCase();
}

const claim = (networks: Network[], vnet: string, depth: number, cells: Cells): Claim[] =>
  networks.map((network) => ({ ...network, vnet, depth, cells }));

export function networkClaims(network: Resource): Claim[] {
  const vnet = vnetOf(network);
  const cells = {
    vnet: network.idPart("virtualNetworks"),
    resource_group: network.idPart("resourceGroups"),
    region: network.text("location"),
  };
  const subnets = network
    .children("subnets")
    .flatMap((subnet) =>
      claim(subnet.networks("addressPrefix", "addressPrefixes"), vnet, 1, { ...cells, subnet: subnet.text("name") }),
    );
  return [...claim(network.child("addressSpace").networks("addressPrefixes"), vnet, 0, cells), ...subnets];
}

/** An interface is named after its machine or private endpoint, or else by its own name. */
export function interfaceClaims(nic: Resource): Claim[] {
  const owner = [nic.child("virtualMachine"), nic.child("privateEndpoint")].find((one) => one.has("id")) ?? nic;
  // The id of a scale set's instance ends in a bare number.
  const machine = [owner.idPart("virtualMachineScaleSets"), owner.text("id")?.split("/").at(-1)]
    .filter(Boolean)
    .join("_");
  const configurations = nic.children("ipConfigurations");
  // A configuration for a block of addresses may name no subnet.
  const usual = configurations.find((one) => one.has("subnet")) ?? nic;
  return configurations.flatMap((configuration) => {
    const networks = configuration.networks("privateIPAddress", "privateIPAddressPrefix");
    if (networks.length === 0) return [];
    const subnet = (configuration.has("subnet") ? configuration : usual).child("subnet");
    return claim(networks, vnetOf(subnet), 2, {
      machine,
      subnet: subnet.idPart("subnets"),
      vnet: subnet.idPart("virtualNetworks"),
      resource_group: owner.idPart("resourceGroups"),
      region: nic.text("location"),
    });
  });
}

/** Azure ignores case in names, and writes them in capitals in some ids. Each name gets one spelling, another if there is one. */
function withOneSpelling(claims: readonly Claim[]): Claim[] {
  const spellings = new Map<string, string>();
  const keyOf = (column: string, text = ""): string => `${column} ${text.toLowerCase()}`;
  for (const [column, text] of claims.flatMap(({ cells }) => Object.entries(cells))) {
    // Capitals sort first.
    if (text && text > (spellings.get(keyOf(column, text)) ?? "")) spellings.set(keyOf(column, text), text);
  }
  const respelled = (cells: Cells): Cells =>
    Object.fromEntries(Object.entries(cells).map(([column, text]) => [column, spellings.get(keyOf(column, text))]));
  return claims.map((one) => ({ ...one, cells: respelled(one.cells) }));
}

const nameOf = ({ cells }: Claim): string | undefined => cells.machine ?? cells.subnet ?? cells.vnet;

function contradicts(inner: Claim, outer: Claim): boolean {
  if (inner.vnet !== outer.vnet) return true;
  return (
    inner.depth === outer.depth && isSameNetwork(inner, outer) && formatCells(inner.cells) !== formatCells(outer.cells)
  );
}

/**
 * One row for each network. A range that two virtual networks have, or an address that two machines have, gets only
 * `overlap`, and nothing inside it is named: a flow's address does not say which of them it was in.
 */
export function privateRows(claims: readonly Claim[], warn: (message: string) => void): Row[] {
  const sorted = withOneSpelling(claims).sort((a, b) => compareNetworks(a, b) || a.depth - b.depth);
  const parents = parentsOf(sorted);
  const rows: Row[] = [];
  /** Rivals share a list with everything inside their range. */
  const disputes = new Map<number, Claim[]>();
  for (const [index, inner] of sorted.entries()) {
    const outer = sorted[parents[index] as number];
    const open = disputes.get(parents[index] as number);
    if (open) {
      open.push(inner);
      disputes.set(index, open);
      continue;
    }
    if (outer && isSameNetwork(inner, outer)) rows.pop();
    if (outer && contradicts(inner, outer)) disputes.set(index, [inner, outer]);
    else rows.push(inner);
  }
  for (const rivals of new Set(disputes.values())) {
    const [{ first, last }] = rivals as [Claim];
    const vnets = [...new Set(rivals.map(({ vnet }) => vnet))].sort();
    const names = vnets.length > 1 ? vnets.map((vnet) => vnet.replace(/^[^/]*\//, "")) : rivals.map(nameOf).sort();
    rows.push({ first, last, cells: { overlap: [...new Set(names)].join(" ") } });
    const cause =
      vnets.length > 1
        ? `is in the virtual networks ${vnets.join(" and ")}. Name those that have no flow logs in --without.`
        : `belongs to ${[...new Set(names)].join(" and ")}. Are the files from different days?`;
    warn(`no names for ${formatNetwork({ first, last })}, which ${cause}`);
  }
  return rows;
}
