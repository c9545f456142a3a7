import type { Event } from "../../event/event.ts";
import { rubyText } from "../../event/text.ts";
import type { GrokMatch } from "../../grok/grok.ts";
import type { BatchFilter, Outcome } from "../../pipeline/filter.ts";
import { mapWithinTime, TIMED_OUT } from "../../support/time-limit.ts";
import { tagFailures } from "../tag-failures.ts";
import type { FieldRules, Rule } from "./rules.ts";
import type { GrokContext, GrokSettings } from "./settings.ts";

interface Progress {
  readonly event: Event;
  matched: boolean;
  /** Set once the event has timed out or could not take a capture. */
  outcome: Outcome | undefined;
}

/** One text to match: a field's value, or an item of its list. */
interface Job {
  readonly progress: Progress;
  readonly text: string;
  /** By rule, as far as they were tried. */
  matches: (GrokMatch | undefined)[];
  timedOutIn: readonly Rule[] | undefined;
}

/** Works on a batch, so that one watchdog serves all its events. */
export function grokFilter(fields: readonly FieldRules[], settings: GrokSettings, context: GrokContext): BatchFilter {
  const { break_on_match: firstOnly, timeout_millis, timeout_scope, tag_on_failure } = settings;
  const failTimeout = tagFailures([settings.tag_on_timeout], context);
  const failStore = tagFailures(tag_on_failure, context);

  function tryRules(rules: readonly Rule[], text: string): Job["matches"] {
    const matches: Job["matches"] = [];
    for (const rule of rules) {
      matches.push(rule.match(text));
      if (firstOnly && matches.at(-1)) break;
    }
    return matches;
  }

  async function matchJobs(jobs: readonly Job[], rules: readonly Rule[]): Promise<void> {
    let open = jobs;
    for (const timed of timeout_scope === "event" ? [rules] : rules.map((rule) => [rule])) {
      const results = await mapWithinTime(open, timeout_millis, ({ text }) => tryRules(timed, text), context.signal);
      open = open.filter((job, index) => {
        const result = results[index] ?? [];
        if (result === TIMED_OUT) job.timedOutIn = timed;
        else job.matches = job.matches.length === 0 ? result : job.matches.concat(result);
        return result !== TIMED_OUT && !(firstOnly && result.at(-1));
      });
    }
  }

  function finishJob({ progress, matches, timedOutIn }: Job, { source, rules }: FieldRules): void {
    if (progress.outcome) return;
    try {
      for (let index = 0; index < matches.length; index++) {
        const match = matches[index];
        if (match) rules[index]?.store(progress.event, match);
      }
    } catch (error) {
      progress.outcome = failStore(progress.event, error);
      return;
    }
    // As in Logstash, the last pattern that was tried decides.
    if (matches.at(-1)) progress.matched = true;
    if (!timedOutIn) return;
    const patterns = timedOutIn.map(({ pattern }) => `"${pattern}"`).join(", ");
    progress.outcome = failTimeout(progress.event, `${patterns} ran for over ${timeout_millis} ms on ${source.name}`);
  }

  return {
    async filterBatch(events) {
      const batch = events.map((event): Progress => ({ event, matched: false, outcome: undefined }));
      for (const field of fields) {
        const jobs: Job[] = [];
        for (const progress of batch) {
          if (progress.outcome || (firstOnly && progress.matched)) continue;
          const value = field.source.get(progress.event);
          for (const item of Array.isArray(value) ? value : [value]) {
            jobs.push({ progress, text: rubyText(item), matches: [], timedOutIn: undefined });
          }
        }
        await matchJobs(jobs, field.rules);
        for (const job of jobs) finishJob(job, field);
      }
      return batch.map(({ event, matched, outcome }) => {
        if (outcome || matched) return outcome ?? "matched";
        for (const tag of tag_on_failure) event.tag(tag);
        return "failed";
      });
    },
  };
}
