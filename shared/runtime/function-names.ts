/** Names that the function app and its deployment must agree on. */
import { digest } from "../support/digest.ts";
import { type App, type Feed, watchOf } from "./app.ts";

/** The app setting, or the prefix of the identity settings, through which the host receives blob events. */
export const TRIGGER_CONNECTION = "LOGFLUME_TRIGGER";

const wordsOf = (text: string): string => text.replace(/[^A-Za-z0-9]/g, "_");

export function watchedContainers(app: App): string[] {
  return [...new Set(app.feeds.flatMap((feed) => watchOf(feed)?.container ?? []))];
}

export function blobFunctionName(container: string): string {
  return `blob_${wordsOf(container)}`;
}

/** Ends in a hash, because different names can come out alike once they are made safe. */
export function scheduleFunctionName({ pipeline, input }: Feed): string {
  return `schedule_${wordsOf(`${pipeline.name}_${input.id}`).slice(0, 80)}_${digest(pipeline.name, input.id).slice(0, 6)}`;
}
