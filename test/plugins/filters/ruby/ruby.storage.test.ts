import { expect, test } from "vitest";
import { jsonLines, logflume, ROOT } from "../../../helpers/cli.ts";
import { scratch } from "../../../helpers/pipeline.ts";
import { azurite, newContainer, statefulPipeline, uniqueName } from "../../../helpers/storage.ts";

const BLOBS = [1, 2, 3, 4];

async function pipelineFor(output) {
  const container = await newContainer();
  for (const n of BLOBS) {
    const text = `{"n":${n},"parts":["a","a"]}\n`;
    await container.uploadBlockBlob(`${n}.json`, text, text.length);
  }
  return `input { azure_blob_storage { connection_string => "\${STORAGE}" container => "${container.containerName}" codec => json_lines } }
    filter {
      ruby { code => 'event.remove("parts").each { |part| new_event_block.call(event.clone) }; event.cancel' }
      ruby { code => 'exit! if event.get("n") == 4; event.set("made", [2**64, 2.0, Time.at(0, 1, :nsec)])' }
      ruby { code => 'event.set("text", event.remove("made").inspect)' }
    }
    output { ${output} }`;
}

const TEXT = "[18446744073709551616, 2.0, 1970-01-01T00:00:00.000000001Z]";
const EXPECTED = [1, 1, 2, 2, 3, 3].map((n) => `${n} ${TEXT}`);
const summary = (events) => events.map(({ n, text }) => `${n} ${text}`).sort();

test("both kinds of stages give the same events and ids, also after a failed delivery", async () => {
  const text = await pipelineFor("collect {}");
  const ids = [];
  for (const stages of ["fused", "checkpointed"]) {
    const lost = [];
    const beforeWrite = (events) => {
      if (lost.length > 0) return;
      lost.push(...events.map(({ id }) => id));
      throw new Error("an outage");
    };
    const { once, collected, deadLetters } = await statefulPipeline(text, {
      env: { LOGFLUME_STAGES: stages },
      beforeWrite,
    });
    expect((await once()) || (await once())).toBe(true);
    const delivered = new Map(collected.map(({ id, fields }) => [id, fields]));
    expect(summary([...delivered.values()])).toEqual(EXPECTED);
    expect([...delivered.keys()]).toEqual(expect.arrayContaining(lost));
    expect(await deadLetters()).toHaveLength(2);
    ids.push([...delivered.keys()].sort());
  }
  expect(ids[1]).toEqual(ids[0]);
});

test("the built command runs it in threads", async () => {
  const path = `${uniqueName("ruby")}.conf`;
  const { code, stdout, stderr } = await logflume(["-f", path, "--once", "-w", "2"], {
    script: `${ROOT}dist/cli/logflume.js`,
    cwd: scratch({ [path]: await pipelineFor("stdout { codec => json_lines }") }),
    env: { STORAGE: azurite(), AzureWebJobsStorage: azurite() },
  });
  expect([code, summary(jsonLines(stdout))], stderr).toEqual([0, EXPECTED]);
});
