import type { Event } from "../../../core/event/event.ts";
import { rubyText } from "../../../core/event/text.ts";
import type { BatchFilter, Outcome } from "../../../core/pipeline/filter.ts";
import { tagFailures } from "../../../core/pipeline/tag-failures.ts";
import type { GrokMatch } from "../../../engines/grok/grok.ts";
import { mapWithinTime, TIMED_OUT } from "../../../support/time-limit.ts";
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
  /** Tags the event, if matching was cut short. */
  fail: (() => Outcome) | undefined;
}

/** Works on a batch, so that one watchdog serves all its events. */
export function grokFilter(fields: readonly FieldRules[], settings: GrokSettings, context: GrokContext): BatchFilter {
  const { break_on_match: firstOnly, timeout_millis, timeout_scope, tag_on_failure } = settings;
  const failTimeout = tagFailures([settings.tag_on_timeout], context);
  const failOther = tagFailures(tag_on_failure, context);

  function tryRules(rules: readonly Rule[], text: string): Job["matches"] | Error {
    const matches: Job["matches"] = [];
    try {
      for (const rule of rules) {
        matches.push(rule.match(text));
        if (firstOnly && matches.at(-1)) break;
      }
    } catch (error) {
      // A text of megabytes can overflow V8's backtracking stack. That must not fail the batch.
      return error as Error;
    }
    return matches;
  }

  function cutShort({ progress: { event } }: Job, rules: readonly Rule[], cause: Error | typeof TIMED_OUT): Outcome {
    const patterns = rules.map(({ pattern }) => `"${pattern}"`).join(", ");
    if (cause === TIMED_OUT) return failTimeout(event, `${patterns} ran for over ${timeout_millis} ms`);
    return failOther(event, `${patterns} could not be matched: ${cause.message}`);
  }

  async function matchJobs(jobs: readonly Job[], rules: readonly Rule[]): Promise<void> {
    let open = jobs;
    for (const timed of timeout_scope === "event" ? [rules] : rules.map((rule) => [rule])) {
      const results = await mapWithinTime(open, timeout_millis, ({ text }) => tryRules(timed, text), context.signal);
      open = open.filter((job, index) => {
        const result = results[index] ?? [];
        if (!Array.isArray(result)) {
          job.fail = () => cutShort(job, timed, result);
          return false;
        }
        job.matches = job.matches.length === 0 ? result : job.matches.concat(result);
        return !(firstOnly && result.at(-1));
      });
    }
  }

  function finishJob({ progress, matches, fail }: Job, rules: readonly Rule[]): void {
    if (progress.outcome) return;
    try {
      for (let index = 0; index < matches.length; index++) {
        const match = matches[index];
        if (match) rules[index]?.store(progress.event, match);
      }
    } catch (error) {
      progress.outcome = failOther(progress.event, error);
      return;
    }
    // As in Logstash, the last pattern that was tried decides.
    if (matches.at(-1)) progress.matched = true;
    progress.outcome = fail?.();
  }

  return {
    async filterBatch(events) {
      const batch = events.map((event): Progress => ({ event, matched: false, outcome: undefined }));
      for (const field of fields) {
        const jobs: Job[] = [];
        for (const progress of batch) {
          if (progress.outcome || (firstOnly && progress.matched)) continue;
          try {
            const value = field.source.get(progress.event);
            for (const item of Array.isArray(value) ? value : [value]) {
              jobs.push({ progress, text: rubyText(item), matches: [], fail: undefined });
            }
          } catch (error) {
            progress.outcome = failOther(progress.event, error);
          }
        }
        await matchJobs(jobs, field.rules);
        for (const job of jobs) finishJob(job, field.rules);
      }
      return batch.map(({ event, matched, outcome }) => {
        if (outcome || matched) return outcome ?? "matched";
        for (const tag of tag_on_failure) event.tag(tag);
        return "failed";
      });
    },
  };
}
