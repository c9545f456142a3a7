import { parseJson } from "../../../core/event/json.ts";
import { isMap } from "../../../core/event/value.ts";
import { defineCodec } from "../../../core/pipeline/plugin.ts";
import { placeAt, targetSetting } from "../../../engines/formats/json.ts";
import type { FramedDecoder } from "../../../engines/framing/rules.ts";

const BINARY = "a container file is always binary.";

export default defineCodec({
  name: "avro",
  description: `Reads Avro container files, such as the blobs that Event Hubs Capture writes. Each datum is an event. The schema
comes from the file, whose blocks may be plain or compressed with deflate, snappy or zstandard.

A captured message has the fields \`SequenceNumber\`, \`Offset\`, \`EnqueuedTimeUtc\`, \`SystemProperties\`, \`Properties\` and
\`Body\`. The \`Body\` of an Azure log is a \`records\` list as JSON text. These filters make an event of each record:

\`\`\`
filter {
  json { source => "Body" remove_field => ["Body"] }
  split { field => "records" }
}
\`\`\`

Bytes become text if they are UTF-8, and base64 if they are not. A logical type keeps the value that it is stored as, so
\`timestamp-millis\` is a number. A datum that is neither a record nor a map goes in \`message\`.

A block may be 16 MiB long, and 64 MiB when inflated. One that is longer or damaged is a dead letter that gives its place,
and reading goes on at the next block. A file that is not Avro, or whose schema takes over 12,000 characters when
compressed, is one dead letter.`,
  packages: ["avsc", "snappyjs"],
  settings: { target: targetSetting },
  ignored: {
    schema_uri: "each file holds its own schema.",
    tag_on_failure: "what cannot be read always becomes a dead letter.",
    encoding: BINARY,
    base64_encoding: BINARY,
  },
  differences: [
    "It reads container files, and only in an input. Logstash's codec reads and writes single datums, and cannot read a file.",
    "It does not set `[event][original]`.",
  ],
  examples: [{ title: "Event Hubs Capture", config: "avro" }],
  async create({ target }) {
    const { AVRO_BLOCKS } = await import("./blocks.ts");
    const place = placeAt(target);
    const decoder: FramedDecoder = {
      framing: "lines",
      delimiter: "\n",
      charset: "UTF-8",
      blocks: AVRO_BLOCKS,
      decode(block, sink) {
        const datums = block === "" ? [] : block.split("\n").map(parseJson);
        for (const datum of datums) sink.add(place(isMap(datum) ? datum : { message: datum }));
      },
    };
    return { decoder };
  },
});
