import { formatNetwork, type Network } from "../../shared/engines/network/network.ts";

export const COLUMNS = ["machine", "subnet", "vnet", "resource_group", "region", "service", "overlap"] as const;
export type Cells = Partial<Record<(typeof COLUMNS)[number], string>>;

/** What is known of the addresses in a network. */
export interface Row extends Network {
  readonly cells: Cells;
}

const toCell = (text = ""): string => (/[",;\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);

export const formatCells = (cells: Cells): string => COLUMNS.map((column) => toCell(cells[column])).join();

export function toCsv(rows: readonly Row[]): string {
  // A single address gets its /32 too, or a spreadsheet that groups digits with points would take it for a number.
  const text = `network,${COLUMNS}\n${rows.map((row) => `${formatNetwork(row)},${formatCells(row.cells)}\n`).join("")}`;
  // Excel reads UTF-8 only after a byte-order mark.
  return /\P{ASCII}/u.test(text) ? `\ufeff${text}` : text;
}
