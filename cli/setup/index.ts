import { usageError } from "../arguments.ts";
import type { Invocation } from "../invocation.ts";
import { parseKibanaUrl, setUpKibana } from "./kibana.ts";
import { parseDays, setUpWithRetention } from "./retention.ts";
import { Steps } from "./steps.ts";
import { findTargets } from "./target.ts";
import { setUpTemplate } from "./template.ts";

export async function setup(invocation: Invocation, words: string[]): Promise<number> {
  if (words.length > 0) throw usageError("use: logflume setup [-f PATH] [--retention 30d] [--kibana URL] [--dry-run]");
  const { retention, kibana, "dry-run": isDryRun = false } = invocation.flags;
  const days = retention === undefined ? undefined : parseDays(retention);
  const kibanaUrl = kibana === undefined ? undefined : parseKibanaUrl(kibana);
  const targets = await findTargets(invocation);
  const steps = new Steps(isDryRun);
  for (const target of targets)
    await (days === undefined ? setUpTemplate(target, steps) : setUpWithRetention(target, steps, days));
  if (kibanaUrl) await setUpKibana(targets[0], steps, kibanaUrl);
  return steps.isComplete ? 0 : 2;
}
