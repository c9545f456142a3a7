import { setting, types } from "../../core/config/setting.ts";
import type { Event } from "../../core/event/event.ts";
import { defineFilter } from "../../core/pipeline/plugin.ts";

function setType(copy: Event, name: string): void {
  copy.fields.type = name;
}

/** Unlike `Event.tag`, this repeats a tag that the event already has, as Logstash does. */
function appendTag(copy: Event, name: string): void {
  copy.fields.tags = [copy.fields.tags ?? [], name].flat();
}

export default defineFilter({
  name: "clone",
  description: `Makes copies of each event, which follow it through the later filters.

Each copy has its name from \`clones\` in \`tags\`, or in \`type\` when ECS compatibility is disabled. The common options
apply to the copies only. A copy has an identity of its own, which is the same on every retry.`,
  settings: { clones: setting(types.listOf(types.string), "A name for each copy.").required() },
  examples: [
    {
      title: "A copy for an archive, without the user's name",
      config: 'clone {\n  clones => ["archive"]\n  remove_field => ["user"]\n}',
      input: '{"action":"login","user":"svc"}',
      output: '{"action":"login","user":"svc"}\n{"action":"login","tags":["archive"]}',
    },
    {
      title: "Without ECS, the name goes in type",
      config: 'clone { clones => ["archive"] }',
      ecs: "disabled",
      input: '{"action":"login"}',
      output: '{"action":"login"}\n{"action":"login","type":"archive"}',
    },
  ],
  create({ clones }, context) {
    if (clones.length === 0) context.warn("clones", "clones is empty, so this filter makes no copies");
    const mark = context.ecs === "disabled" ? setType : appendTag;
    return {
      filter(event, emit) {
        for (const name of clones) {
          const copy = event.copy();
          mark(copy, name);
          context.applyCommonOptions(copy);
          emit(copy);
        }
        return "unmatched";
      },
    };
  },
});
