import { defineFilter } from "../../../core/pipeline/plugin.ts";
import { PATTERN_SETS } from "../../../engines/grok/library.ts";
import { namingFor } from "../../../engines/grok/patterns/naming.ts";
import { compileRules } from "./rules.ts";
import { grokFilter } from "./run.ts";
import { grokSettings } from "./settings.ts";

const patternRows = Object.entries(PATTERN_SETS).map(([title, set]) => {
  const legacy = set(namingFor(false));
  const names = Object.keys(set(namingFor(true))).map((name) => `\`${name}\`${name in legacy ? "" : "†"}`);
  return `| ${title} | ${names.sort().join(", ")} |`;
});

export default defineFilter({
  name: "grok",
  description: `Takes fields out of text with named regular expressions.

A pattern is a Ruby regular expression in which \`%{NAME}\` stands for another pattern. \`%{NAME:field}\` and
\`(?<field>...)\` capture, and \`%{NAME:field:int}\` and \`%{NAME:field:float}\` give numbers. A pattern matches anywhere in
the text, and its dot also matches a newline. Start it with \`^\`, so that it fails quickly on other lines.

A capture is added to a field that already holds text or a list, unless it is in \`overwrite\`. A field of any other
type keeps its value. An event that nothing matches is tagged \`_grokparsefailure\`. With \`break_on_match => false\`,
a field counts as matched only if the last of its patterns matches, as in Logstash.

A match that runs past \`timeout_millis\` is interrupted, and its event is tagged \`_groktimeout\`. Until then, nothing
else runs in that worker. A pattern may expand to 1,000,000 characters, through 100 levels of names.

These patterns are built in. They capture ECS fields, or the legacy ones when \`ecs_compatibility\` is \`disabled\`;
those with † exist only for ECS. Logstash's own pattern files load through \`patterns_dir\`.

| Set | Patterns |
| --- | --- |
${patternRows.join("\n")}`,
  settings: grokSettings,
  differences: [
    "The patterns for Bacula, Bro, Zeek, Exim, Junos, Maven, MCollective, Nagios, Rails and Ruby are not built in. Load Logstash's files for them through `patterns_dir`.",
    "The built-in patterns have Logstash's names and fields, but are other expressions, which can differ on malformed text. Load Logstash's files through `patterns_dir` to use its own.",
    "`CLOUDFRONT_ACCESS_LOG` takes edge locations such as `AMS50-C1`, and its legacy fields stay in their columns on lines that have the newer ones.",
    "The ASA patterns also capture what Logstash's lose: a legacy `interface` or `src_xlated_port` at the end of a message, a duration of 24 hours or more (`CISCO_DURATION`), the user at the end of a connection's message, and IPv6 addresses in ECS mode. `CISCOFW106100` gives the destination's user to the destination, and `CISCO_REASON` is never empty.",
    "The ASA patterns follow Cisco's message guide, so they also take its forms of 104001, 106010, 313004, 402117 and 710006. Each takes only its own messages. `tcp_flags` never ends in a space, and a connection's `reason` is whole, as in `TCP Reset-I`.",
    "`BIND9` also takes lines with a view, any record type and, in ECS mode, any class. The legacy `NETSCREENSESSIONLOG` also takes lines without ports, and the legacy `SFW2` does not capture the kernel's uptime as `nagios_epoch`.",
    "The zone of an `IPV6` address (`%eth0`) ends with its name. In Logstash it takes the rest of the text. An address that ends in a dotted quad, and a leap second, are matched whole.",
    "Conditional groups, `(?(1)a|b)`, are refused, and a backreference to a group that did not match matches empty text.",
    "A loop over something that can be empty, such as `(?<a>.*?)*`, goes on where Ruby's stops. Of a loop's first 24 rounds and its last, a capture keeps the latest text; Ruby looks at every round.",
    "`patterns_dir` is the only place that is searched for pattern files.",
  ],
  examples: [
    {
      title: "A firewall's line, with numbers as numbers",
      config: `grok {
  match => { "message" => "^%{WORD:[event][action]} %{IP:[source][ip]}:%{POSINT:[source][port]:int}" }
  remove_field => ["message"]
}`,
      input: '{"message":"deny 198.51.100.7:50412"}\n{"message":"reloaded"}',
      output:
        '{"event":{"action":"deny"},"source":{"ip":"198.51.100.7","port":50412}}\n{"message":"reloaded","tags":["_grokparsefailure"]}',
    },
    {
      title: "A syslog line, whose text replaces the message",
      config: 'grok { match => { "message" => "^%{SYSLOGLINE}" } overwrite => ["message"] }',
      input: '{"message":"Mar  5 14:07:09 gw1 sshd[4121]: Connection closed"}',
      output:
        '{"message":"Connection closed","timestamp":"Mar  5 14:07:09","host":{"hostname":"gw1"},"process":{"name":"sshd","pid":4121}}',
    },
    {
      title: "Patterns of your own, from a folder and in place",
      config: `grok {
  patterns_dir => ["patterns"]
  pattern_definitions => { "STATE" => "up|down" }
  match => { "message" => "^%{PORT:port} is %{STATE:state}" }
}`,
      files: { "patterns/switches": "# Interface names\nPORT (?:Gi|Te)%{INT}/%{INT}\n" },
      input: '{"message":"Te1/24 is down"}',
      output: '{"message":"Te1/24 is down","port":"Te1/24","state":"down"}',
    },
  ],
  create: (settings, context) => grokFilter(compileRules(settings, context), settings, context),
});
