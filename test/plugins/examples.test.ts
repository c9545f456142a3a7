import { describe, expect, test } from "vitest";
import { parseJson, stringifyJson } from "../../shared/core/event/json.ts";
import { decodeBatch } from "../../shared/core/pipeline/batch.ts";
import { dryRun } from "../../shared/core/pipeline/dry-run.ts";
import { defineInput } from "../../shared/core/pipeline/plugin.ts";
import { frameBuffer } from "../../shared/engines/framing/records.ts";
import { BUILT_IN } from "../../shared/plugins/registry.ts";
import { compile } from "../helpers/pipeline.ts";

const lines = (text) => text.split("\n").filter((line) => line.trim() !== "");

/** Every `${NAME}` of an example stands for something that only has to be well formed. */
const ENV = {
  STORAGE_CONNECTION: "UseDevelopmentStorage=true",
  ELASTICSEARCH_URL: "http://127.0.0.1:9200",
  ELASTICSEARCH_API_KEY: "id:example-key",
  PASSWORD: "example-password",
};

async function decodeExample({ config, input }, options) {
  let decoder;
  const probe = defineInput({
    name: "probe",
    description: "",
    defaultCodec: "line",
    settings: {},
    examples: [],
    create(_settings, { codec }) {
      decoder = codec.decoder;
      return { kind: "stream", async *batches() {} };
    },
  });
  await compile(`input { probe { codec => ${config} } }`, { ...options, plugins: [probe] });
  const records = frameBuffer(decoder, Buffer.from(input), () => ({ key: "k", source: "example", position: "" }));
  const { events, rejects } = decodeBatch(decoder, records);
  return { events, failures: rejects };
}

/** The other ends of the links that the examples of the `pipeline` plugins have. */
const OTHER_ENDS = {
  input: { sender: "output { pipeline { send_to => flows } }" },
  output: { reader: "input { pipeline { address => search } pipeline { address => archive } }" },
};

async function runExample(kind, example) {
  const options = { ecs: example.ecs ?? "v8", files: example.files, env: ENV };
  if (kind === "codec" && example.input !== undefined) return decodeExample(example, options);
  const section = kind === "codec" ? (example.config === "avro" ? "input { stdin" : "output { stdout") : undefined;
  const text = section ? `${section} { codec => ${example.config} } }` : `${kind} { ${example.config}\n}`;
  const linked = example.config.startsWith("pipeline ") ? OTHER_ENDS[kind] : {};
  const { pipeline, warnings } = await compile(text, { ...options, linked });
  expect(warnings).toEqual([]);
  return example.input === undefined ? undefined : dryRun(pipeline, lines(example.input).map(parseJson));
}

for (const kind of ["input", "codec", "filter", "output"]) {
  describe(kind, () => {
    test.each(Object.keys(BUILT_IN[kind]))("%s has examples, and they hold", async (name) => {
      const plugin = (await BUILT_IN[kind][name]()).default;
      expect([plugin.kind, plugin.name]).toEqual([kind, name]);
      expect(plugin.examples.length).toBeGreaterThan(0);
      for (const example of plugin.examples) {
        const result = await runExample(kind, example);
        if (!result) continue;
        const expected = lines(example.output).map(parseJson);
        const actual = result.events.map((event, index) => {
          const fields = parseJson(stringifyJson(event.fields));
          for (const key of ["@timestamp", "@version"]) if (!(key in (expected[index] ?? {}))) delete fields[key];
          return fields;
        });
        expect(result.failures, example.title).toEqual([]);
        expect(actual, example.title).toStrictEqual(expected);
      }
    });
  });
}
