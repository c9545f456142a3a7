/** What a typical `ruby` filter adds to a pipeline. */
import { atMost, checkEqualEvents, type Figure, fixed, LOGFLUME, measure, median, scratchFile } from "./measure.ts";
import { baselinePerEvent, JSON_IO, LEGACY, MESSAGES, messagesFile, microseconds } from "./streams.ts";

const SNIPPET = `ruby { code => '
  octets = event.get("src_ip").split(".")
  event.set("first_octet", octets[0].to_i)
  event.set("last_octet", octets[3])
  event.set("port", event.get("dst_port").to_i)
' }`;

/** The same result without Ruby, to check against. */
const EQUIVALENT = `dissect { mapping => { "src_ip" => "%{first_octet}.%{}.%{}.%{last_octet}" } }
  mutate { copy => { "dst_port" => "port" } } mutate { convert => { "first_octet" => "integer" "port" => "integer" } }`;

export async function ruby(runs: number): Promise<Figure[]> {
  const stdin = await messagesFile();
  const run = (filters: string, output: string): ReturnType<typeof measure> => {
    const pipeline = `${JSON_IO} filter { ${filters} mutate { remove_field => "@timestamp" } }`;
    return measure([LOGFLUME, "-e", pipeline, LEGACY, "-w", "1"], { stdin, stdout: scratchFile(output) });
  };
  const taken: { seconds: number; baseline: number; megabytes: number }[] = [];
  while (taken.length < runs) {
    const [used, without] = [await run(SNIPPET, "ours.jsonl"), await run("", "theirs.jsonl")];
    const seconds = (used.cpuSeconds - without.cpuSeconds) / MESSAGES;
    taken.push({ seconds, baseline: await baselinePerEvent(), megabytes: used.peakMb - without.peakMb });
  }
  await run(EQUIVALENT, "theirs.jsonl");
  await checkEqualEvents(scratchFile("ours.jsonl"), scratchFile("theirs.jsonl"), MESSAGES);

  const of = (figure: (one: (typeof taken)[number]) => number): number => median(taken.map(figure));
  const [ratio, megabytes] = [of((one) => one.seconds / one.baseline), of((one) => one.megabytes)];
  const [added, baseline] = [of((one) => one.seconds), of((one) => one.baseline)];
  return [
    {
      measure: "Two gets, a split and three sets: added CPU against the baseline",
      result: `${fixed(ratio)} (${microseconds(added, 1)} against ${microseconds(baseline, 1)})`,
      target: atMost(1, ratio),
    },
    { measure: "The same, added peak memory in MB", result: fixed(megabytes, 0), target: atMost(200, megabytes) },
  ];
}
