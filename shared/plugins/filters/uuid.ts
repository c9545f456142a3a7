import { setting, types } from "../../core/config/setting.ts";
import { eventUuid } from "../../core/pipeline/event-uuid.ts";
import { defineFilter } from "../../core/pipeline/plugin.ts";

export default defineFilter({
  name: "uuid",
  description: `Gives each event a UUID.

The UUID is derived from the event's identity, the pipeline's name and the filter's \`id\`. Events that look alike get different ones, and an event that is read again gets the same one. So it is safe as a \`document_id\`: a retry adds no document.

Put the filter after \`split\` or \`clone\`, or else the copies share one UUID. If a pipeline has several of these filters, give each an \`id\`, so that reordering them does not change the UUIDs.`,
  settings: {
    target: setting(types.field, "The field that takes the UUID.").required(),
    overwrite: setting(types.boolean, "Replaces a value that the field already has.").default(false),
  },
  differences: ["The UUID has the form of version 4, but is not random. Do not use it as a secret."],
  examples: [{ title: "An id for each event", config: 'uuid { target => "[event][id]" }' }],
  create: ({ target, overwrite }, context) => ({
    filter(event) {
      if (overwrite || (target.get(event) ?? null) === null) target.set(event, eventUuid(event, context));
      return "matched";
    },
  }),
});
