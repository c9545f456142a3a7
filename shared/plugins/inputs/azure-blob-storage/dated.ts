/** What a blob's name says of when it is written. */
import { digest } from "../../../support/digest.ts";
import type { BlobInfo } from "./container.ts";

export const HOUR_MS = 3_600_000;
const DATED_NAME = /(?<=^|\/)(?:y=)?(20\d\d)\/(?:m=)?(\d\d)\/(?:d=)?(\d\d)\/(?:h=)?(\d\d)\//;

/** The start of the hour that the blob is named for. */
export function hourOf(name: string): number | undefined {
  const [, year, month, day, hour] = DATED_NAME.exec(name) ?? [];
  return year ? Date.parse(`${year}-${month}-${day}T${hour}:00Z`) : undefined;
}

/** Whether the blob is named for this hour or the last, or if its name has no date, was written within the hour. */
export function isLive({ name, modifiedMs }: Pick<BlobInfo, "name" | "modifiedMs">, nowMs: number): boolean {
  const hourMs = hourOf(name);
  return nowMs - (hourMs === undefined ? modifiedMs : hourMs + HOUR_MS) < HOUR_MS;
}

/** The name up to the end of its hour, if it has one. */
export function hourFolderOf(name: string): string | undefined {
  const dated = DATED_NAME.exec(name);
  return dated ? name.slice(0, dated.index + dated[0].length) : undefined;
}

/** A hash of the folder above the date, or of the blob's own folder. */
export function rootKeyOf(name: string): string {
  return digest(name.slice(0, DATED_NAME.exec(name)?.index ?? name.lastIndexOf("/") + 1)).slice(0, 8);
}

/** The newest hour first, and within it each resource's blobs together. Rows are stored under it, so it must not change. */
export function sortKeyOf(name: string): string {
  const [, ...date] = DATED_NAME.exec(name) ?? [];
  return `${date.length > 0 ? 9_999_999_999 - Number(date.join("")) : 0}-${rootKeyOf(name)}`;
}
