import type { FilterPlugin } from "../../../core/pipeline/plugin.ts";
import { MEMORY_LIMIT_MB } from "../../../engines/ruby/binary.ts";

export const manual: Pick<FilterPlugin, "description" | "differences" | "examples"> = {
  description: `Runs Ruby code on each event.

The code runs on CRuby 3.4, compiled to WebAssembly, so nothing has to be installed. Ruby starts only when a pipeline names this filter. It costs [time and memory](../../performance.md), so prefer another filter where one does the job.

**What the code has.** \`event\` has Logstash's methods: \`get\`, \`set\`, \`remove\`, \`include?\`, \`tag\`, \`cancel\`, \`uncancel\`, \`cancelled?\`, \`clone\`, \`append\`, \`overwrite\`, \`sprintf\`, \`timestamp\`, \`to_hash\`, \`to_hash_with_metadata\` and \`to_json\`. There are also \`new_event_block\`, \`LogStash::Event.new\`, \`LogStash::Timestamp\`, \`LogStash::Json\`, \`logger\` and \`ENV\`. The standard libraries include json, time, date, set, csv, base64, digest, openssl, zlib, securerandom, ipaddr, uri, cgi and yaml. A string from \`get\` is shared with the event, and a list or a hash is a copy that must be \`set\` again.

**What it lacks.** Gems, Java classes, sockets, threads and other programs are out of reach. The code can read the files in the pipeline's folder and below, and can write none. \`logflume check\` refuses such names and syntax errors with their position. It also runs \`init\`, or a script's own tests and \`register\`.

**Variables.** An instance variable such as \`@count\` belongs to one filter. Constants, class variables and globals are shared by the filters of one thread. Each function instance and each worker thread has a Ruby of its own, sees only some of the events, sees some again after a retry, and can be replaced at any moment. So use variables for tables and caches. A counter, a running total or a set of seen values will be wrong; use the \`metrics\` filter, or a \`document_id\`, for those.

**Failures.** When the code raises an exception, the event keeps the changes made so far, is tagged, and goes on. When the code passes \`timeout_millis\`, uses up Ruby's ${MEMORY_LIMIT_MB} MB or overflows its stack, that event becomes a dead letter. Ruby then starts again and runs every \`init\`, and the rest of the batch goes on.

**New events** follow their parent through the later filters, and skip this filter's common options. Each takes its identity from its parent and its turn, so a retry adds no documents as long as the code makes the same events in the same order. Give each a \`@timestamp\` from the data: the default is the present, which on a retry can name another index.`,
  differences: [
    "The Ruby is CRuby 3.4, not JRuby. Gems, Java classes, sockets, threads and other programs are refused when the pipeline loads, and some error messages have other words. Of `Socket` there are only `gethostname`, `sockaddr_in` and the address families.",
    "There is no `BigDecimal`. A fraction from the `json` filter is a `Float`, so `0.1 + 0.2` is `0.30000000000000004`.",
    "Variables are not shared between instances or threads, and do not last.",
    "The code reads only the files in the pipeline's folder, and writes none. What it prints goes to the log.",
    "Local time is UTC, whatever `TZ` says. Fixed offsets such as `+02:00` work, and the `date` filter knows zone names.",
    "`timeout_millis` limits each event. `Timeout.timeout` runs its block with no limit of its own.",
    "Recursion through blocks can overflow the stack from about 30 levels on. `sleep` holds up the whole thread, so use the `sleep` filter.",
    "An event holds only valid Unicode. When the filter ends, bytes that are not valid become U+FFFD, so encode binary data as Base64 or hex.",
    "`logger.debug?` and `logger.trace?` are always false. Only a filter's first exception is logged, and the status page counts the rest.",
    "`logflume check` runs `init` and `register`, which Logstash's own check does not.",
  ],
  examples: [
    {
      title: "Take a flow tuple apart",
      config: `ruby {
  code => '
    parts = event.remove("tuple").split(",")
    event.set("[source][ip]", parts[1])
    event.set("[destination][port]", parts[4].to_i)
  '
}`,
      input: '{"tuple":"1735787040,192.0.2.10,198.51.100.20,50123,443"}',
      output: '{"source":{"ip":"192.0.2.10"},"destination":{"port":443}}',
    },
    {
      title: "One event for each item of a list",
      config: `ruby {
  code => '
    event.remove("ports").each do |port|
      copy = event.clone
      copy.set("port", port)
      new_event_block.call(copy)
    end
    event.cancel
  '
}`,
      input: '{"rule":"web","ports":[80,443]}',
      output: '{"rule":"web","port":80}\n{"rule":"web","port":443}',
    },
    {
      title: "A script with a parameter and a test",
      config: 'ruby {\n  path => "small-flows.rb"\n  script_params => { "least" => 100 }\n}',
      files: {
        "small-flows.rb": `def register(params)
  @least = params["least"]
end

def filter(event)
  event.get("bytes") < @least ? [] : [event]
end

test "a small flow" do
  parameters { { "least" => 10 } }
  in_event { { "bytes" => 9 } }
  expect("is dropped") { |events| events.empty? }
end
`,
      },
      input: '{"bytes":60}\n{"bytes":1500}',
      output: '{"bytes":1500}',
    },
  ],
};
