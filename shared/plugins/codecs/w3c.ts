import { setting, types } from "../../core/config/setting.ts";
import { defineCodec } from "../../core/pipeline/plugin.ts";
import { targetSetting } from "../../engines/formats/json.ts";
import { charsetSetting } from "../../engines/formats/settings.ts";

import { w3cDecoder } from "../../engines/formats/w3c.ts";

export default defineCodec({
  name: "w3c",
  description: `Reads W3C extended logs, as IIS and App Service write them. The last \`#Fields\` line names the fields, and may change
within a file. \`date\` and \`time\` give \`@timestamp\`, in UTC. A \`-\` is left out; ports, statuses, byte counts and \`time-taken\` are
numbers; and \`+\` becomes a space in a user agent that has none.

A line with another number of columns than its header is kept in \`message\` and tagged \`_w3cparsefailure\`.`,
  settings: {
    charset: charsetSetting,
    columns: setting(types.listOf(types.string), "The columns of lines that come before any `#Fields` line."),
    target: targetSetting,
  },
  examples: [
    {
      title: "Columns that change",
      config: "w3c",
      ecs: "disabled",
      input:
        "#Fields: date time c-ip sc-status\n2026-02-01 08:00:30 203.0.113.9 200\n#Fields: cs-username cs(User-Agent)\n- curl/8.5+(linux)\n",
      output:
        '{"@timestamp":"2026-02-01T08:00:30.000Z","date":"2026-02-01","time":"08:00:30","c-ip":"203.0.113.9","sc-status":200}\n{"cs(User-Agent)":"curl/8.5 (linux)"}',
    },
  ],
  create: ({ charset, columns, target }, { ecs }) => ({
    decoder: w3cDecoder({ charset, columns, target, keepsOriginal: ecs !== "disabled" }),
  }),
});
