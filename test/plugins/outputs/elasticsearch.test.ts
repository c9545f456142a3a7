import { expect, test } from "vitest";
import { searchOutput } from "../../helpers/elasticsearch-plugins.ts";
import { compile, refusal } from "../../helpers/pipeline.ts";

const files = { "broken.json": "{ nope", "empty.json": "{}" };

test.each([
  ["elasticsearch { action => upsert }", '"upsert" is not an action'],
  ['elasticsearch { index => "Flows-%{+YYYY}" }', "an index name is in lower case"],
  ['elasticsearch { data_stream => true index => "a" }', "index cannot be used with a data stream"],
  ["elasticsearch { data_stream => true action => update }", "action cannot be used with a data stream"],
  ["elasticsearch { data_stream => false data_stream_dataset => flows }", "cannot be used with data_stream => false"],
  ['elasticsearch { data_stream_dataset => "a b" }', "without spaces"],
  ['elasticsearch { action => update upsert => "[1]" }', "upsert is not a JSON object"],
  ['elasticsearch { action => update upsert => "{}" doc_as_upsert => true }', "either upsert or doc_as_upsert"],
  ['elasticsearch { parent => "%{a}" }', "parent needs join_field"],
  ['elasticsearch { template => "broken.json" }', "broken.json is not a template"],
  ['elasticsearch { template => "empty.json" }', 'has no "index_patterns"'],
  ['elasticsearch { template => "absent.json" }', "there is no such file"],
  ["elasticsearch_java { protocol => node }", "Name the cluster's HTTP addresses"],
  ["elasticsearch_java { protocol => transport }", "Name the cluster's HTTP addresses"],
  ['elasticsearch_java { host => "127.0.0.1" port => 9300 }', "are the transport protocol's"],
])("refuses %s", async (plugin, message) => {
  expect(await refusal(`output { ${plugin} }`, { files })).toContain(message);
});

test.each([
  ["elasticsearch { doc_as_upsert => true }", 'no effect without action => "update"'],
  ['elasticsearch { index => "a" ilm_policy => mine }', "ilm_policy has no effect"],
  ['elasticsearch { index => "a" ilm_rollover_alias => "b" }', "index has no effect"],
  ['elasticsearch { document_type => "logs" }', "no document types"],
  ['elasticsearch { index => "a" document_id => "" }', "a retry stores events twice"],
  ['elasticsearch { data_stream => true text_fields => ["a"] }', "text_fields has no effect"],
  ['elasticsearch { index => "<a-{now/d}>" }', "named by the time of writing"],
  ['elasticsearch { index => "a" document_id => "%{a}" document_id_prefix => "b" }', "no effect with document_id"],
  ["elasticsearch_java { idle_flush_time => 1 }", "each batch is sent at once"],
])("warns of %s", async (plugin, message) => {
  expect((await compile(`output { ${plugin} }`)).warnings.join()).toContain(message);
});

test.each([
  ["", true],
  ['document_id => ""', false],
  ["action => update doc_as_upsert => true", true],
  ['action => update script => "ctx._source.n++"', false],
  ['action => "%{do}" script => "ctx._source.n++"', false],
])("with %j, whether a second write leaves no trace is %s", async (settings, expected) => {
  expect((await searchOutput(`index => "a" ${settings}`)).instance.deduplicates).toBe(expected);
});

test.each([
  ["v8", "", "the data stream logs-generic-default"],
  ["v8", "data_stream => false", "the rollover alias ecs-logstash"],
  ["v8", "action => index", "the rollover alias ecs-logstash"],
  ["disabled", "", "the rollover alias logstash"],
  ["disabled", "data_stream => auto", "the rollover alias logstash"],
  ["disabled", 'index => "logstash-%{+yyyy.MM.dd}"', "the rollover alias logstash"],
  ["v8", 'index => "a"'],
  ["v8", "data_stream => auto"],
  ["v8", "data_stream_dataset => flows"],
  ["v8", "ilm_enabled => false"],
  ["v8", "ilm_enabled => true"],
])("with ECS %s and %j, Logstash 8 would write elsewhere: %s", async (ecs, settings, elsewhere) => {
  const { warnings } = await compile(`output { elasticsearch { ${settings} } }`, { ecs });
  expect(warnings).toEqual(elsewhere ? [expect.stringContaining(`Logstash 8 writes to ${elsewhere}.`)] : []);
});
