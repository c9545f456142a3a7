import { parsePipeline } from "../../core/config/parse.ts";
import type { SlicedInput } from "../../core/pipeline/input.ts";
import type { CompiledInput, Pipeline } from "../../core/pipeline/pipeline.ts";
import { digest } from "../../support/digest.ts";
import { LogflumeError } from "../../support/errors.ts";
import type { Logger } from "../../support/log.ts";
import { withUnclaimed } from "../earlier/unclaimed-state.ts";
import type { StateAccount } from "./account.ts";
import { assignClaims, type Claim, type Traits } from "./ownership.ts";
import type { Partition } from "./partition.ts";
import { RowSet } from "./row-set.ts";

/** `outputs` is a digest of the output section, which shows when a copy of a pipeline has taken the original's name. */
type Claims = { claims: Claim[]; outputs: string };

const TRIES = 5;

function traitsOf({ id, name, instance }: CompiledInput<SlicedInput>): Traits {
  const { source, family = source, selection = "" } = instance;
  const isMadeUp = id.startsWith(`${name}-`) && /^\d+$/.test(id.slice(name.length + 1));
  return { family, source, id: isMadeUp ? undefined : id, selection: digest(selection) };
}

const outputsOf = ({ files }: Pipeline): string =>
  digest(JSON.stringify(parsePipeline(files.sources).output, (key, value) => (key === "place" ? undefined : value)));

/** The name of each input's state. Unless it `onlyLooks`, it stores what it decides, and warns of what an edit means. */
export async function claimState(
  account: StateAccount,
  pipeline: Pipeline,
  inputs: readonly CompiledInput<SlicedInput>[],
  { log, onlyLooks }: { log: Logger; onlyLooks: boolean },
): Promise<string[]> {
  const rows = new RowSet(() => account.partition("cursors", digest(pipeline.name)), "claims");
  const traits = inputs.map(traitsOf);
  const partitionOf = (source: string): Promise<Partition> =>
    account.partition("cursors", digest(pipeline.name, source));
  for (let tries = 0; tries < TRIES; tries++) {
    const stored = await rows.get<Claims>(pipeline.name);
    const { claims, warnings } = assignClaims(
      traits,
      await withUnclaimed(stored?.value.claims ?? [], traits, partitionOf),
    );
    const next: Claims = { claims, outputs: outputsOf(pipeline) };
    const names = claims.map(({ name }) => name);
    if (onlyLooks || JSON.stringify(next) === JSON.stringify(stored?.value)) return names;
    // Said before it is stored, because a reply that is lost would else swallow it.
    for (const [index, warning] of warnings) log.warn(warning, { pipeline: pipeline.name, input: inputs[index]?.id });
    if (stored && stored.value.outputs !== next.outputs) {
      log.warn(
        "the outputs have changed, and get only what is read from now on. If this is a copy of a pipeline, give it a name of its own.",
        { pipeline: pipeline.name },
      );
    }
    if (await rows.put(pipeline.name, next, stored?.etag)) return names;
  }
  throw new LogflumeError("state", `other processes keep changing the state of the pipeline ${pipeline.name}`);
}
