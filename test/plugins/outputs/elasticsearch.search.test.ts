import { describe, expect, onTestFinished, test } from "vitest";
import { float } from "../../../shared/core/event/numbers.ts";
import { eventsOf, proxyFor, searchOutput } from "../../helpers/elasticsearch-plugins.ts";
import { bulkOperations } from "../../helpers/fault-proxy.ts";
import { FIXED_TIME } from "../../helpers/pipeline.ts";
import * as main from "../../helpers/search.ts";

describe.each(main.searchServers())("on %s", (_name, { url, request, uniqueIndex, allDocuments, countDocuments }) => {
  const output = (settings, options) => searchOutput(`hosts => "${url}" ${settings}`, options);
  const byId = async (index) =>
    Object.fromEntries((await allDocuments(index)).map(({ _id, _source }) => [_id, _source]));
  const typeOf = async (index, field) =>
    Object.values(
      Object.values(await request("GET", `/${index}/_mapping/field/${field}`))[0].mappings[field].mapping,
    )[0].type;

  test("identical events are documents of their own, and a repeat adds none", async () => {
    const index = uniqueIndex();
    const { write } = await output(`index => "${index}-%{+yyyy.MM.dd}"`);
    const events = eventsOf([{ text: 'é\n"😀', "@metadata": { hidden: 1 } }, { text: 'é\n"😀' }]);
    expect([await write(events), await write(events)]).toEqual([[], []]);
    const document = { "@timestamp": FIXED_TIME, "@version": "1", text: 'é\n"😀' };
    expect(await byId(`${index}-2024.03.05`)).toEqual({ "k-0": document, "k-1": document });
  });

  test("the built-in template makes addresses and places searchable, and numbers keep their kind", async () => {
    const index = uniqueIndex();
    const { write } = await output(`index => "${index}-%{+yyyy.MM}"`);
    const paris = { geo: { location: { lat: 48.9, lon: 2.4 } } };
    const flows = [
      {
        source: { ip: "10.1.2.3" },
        destination: { ip: "2001:db8::1", ...paris },
        ratio: float(2),
        big: 9007199254740993n,
      },
      { source: { ip: "-" }, rule: "Deny All" },
    ];
    expect(await write(eventsOf(flows))).toEqual([]);
    const queries = [
      { term: { "source.ip": "10.0.0.0/8" } },
      { term: { "destination.ip": "2001:db8::/32" } },
      { geo_distance: { distance: "50km", "destination.geo.location": [2.35, 48.85] } },
      { term: { rule: "Deny All" } },
      { term: { big: "9007199254740993" } },
    ];
    for (const query of queries) expect(await countDocuments(`${index}-*`, query), JSON.stringify(query)).toBe(1);
    expect(await typeOf(`${index}-*`, "ratio")).toBe("float");
  });

  test("without ECS it maps the old flow fields, and keeps .keyword", async () => {
    const index = uniqueIndex();
    const { write } = await output(`index => "${index}"`, { ecs: "disabled" });
    await write(
      eventsOf([{ src_ip: "10.0.0.1", dst_port: "443", source: "text", geoip: { location: { lat: 1, lon: 2 } } }]),
    );
    const types = ["src_ip", "dst_port", "source.keyword", "geoip.location"].map((field) => typeOf(index, field));
    expect(await Promise.all(types)).toEqual(["ip", "long", "keyword", "geo_point"]);
  });

  test("the flow indices take a geo query before any flow has a place", async () => {
    const index = uniqueIndex("logflume-flowstest");
    await (await output(`index => "${index}-%{+yyyy}"`)).write(eventsOf([{ source: { ip: "10.0.0.1" } }]));
    expect(
      await countDocuments(`${index}-2024`, { geo_distance: { distance: "1km", "source.geo.location": [0, 0] } }),
    ).toBe(0);
  });

  describe("the built-in template overrides no other", () => {
    const mappings = { properties: { note: { type: "text" } } };
    const note = eventsOf([{ note: "a", src_ip: "10.0.0.1" }]);

    test("one that covers the index", async () => {
      const index = uniqueIndex();
      await request("PUT", `/_index_template/${index}`, { index_patterns: [`${index}*`], template: { mappings } });
      const { write, logs } = await output(`index => "${index}-%{+yyyy}"`);
      await write(note);
      expect(await typeOf(`${index}-2024`, "note")).toBe("text");
      expect(logs.join()).toContain(`the index template "${index}" matches`);
    });

    test("one that covers a part", async () => {
      const index = uniqueIndex();
      await request("PUT", `/_index_template/${index}`, {
        index_patterns: [`${index}-a*`],
        priority: 1,
        template: { mappings },
      });
      await (await output(`index => "${index}-%{note}"`)).write(eventsOf([{ note: "a" }, { note: "b" }]));
      expect([await typeOf(`${index}-a`, "note"), await typeOf(`${index}-b`, "note")]).toEqual(["text", "keyword"]);
    });

    test("a legacy one", async () => {
      const index = uniqueIndex();
      onTestFinished(() => request("DELETE", `/_template/*${index}*`));
      await request("PUT", `/_template/${index}`, { index_patterns: [`${index}*`], mappings });
      await (await output(`index => "${index}-%{+yyyy}"`)).write(note);
      expect([await typeOf(`${index}-2024`, "note"), await typeOf(`${index}-2024`, "src_ip")]).toEqual(["text", "ip"]);
    });

    test("nor clashes with another pipeline's", async () => {
      const index = uniqueIndex();
      for (const name of [`${index}-%{+yyyy}`, `${index}-dns-%{+yyyy}`, `${index}-%{+yyyy}-x`]) {
        expect(await (await output(`index => "${name}"`)).write(note)).toEqual([]);
      }
      expect((await request("GET", `/_index_template/*${index}*`)).index_templates).toHaveLength(3);
    });
  });

  test("a template file is installed once, unless it is to overwrite", async () => {
    const index = uniqueIndex();
    async function install(version, more = "") {
      const files = { "t.json": `\ufeff${JSON.stringify({ index_patterns: [index], version })}\r\n` };
      await (
        await output(`index => "${index}" template => "t.json" template_name => "${index}" ${more}`, { files })
      ).write([]);
      return (await request("GET", `/_index_template/${index}`)).index_templates[0].index_template.version;
    }
    expect([await install(1), await install(2), await install(3, "template_overwrite => true")]).toEqual([1, 1, 3]);
  });

  test("create, update and delete", async () => {
    const index = uniqueIndex();
    const { write } = await output(`index => "${index}" action => "%{[@metadata][do]}" document_id => "%{id}"`);
    const act = (action, id, fields) => ({ "@metadata": { do: action }, id, ...fields });
    const refusals = await write(
      eventsOf([
        act("create", "a", { v: 1 }),
        act("create_unless_exists", "a", { v: 2 }),
        act("update", "a", { w: 3 }),
        act("index", "b"),
        act("delete", "b"),
        act("delete", "never"),
        act("update", "never"),
        act("burn", "c"),
        act("index", "x".repeat(513)),
        { "@metadata": { do: "index" } },
      ]),
    );
    expect(Object.fromEntries(refusals)).toEqual({
      "k-6": expect.stringContaining("404 document_missing_exception"),
      "k-7": expect.stringContaining('"burn" is not an action'),
      "k-8": expect.stringContaining("1 to 512 bytes"),
      "k-9": "document_id needs %{id}, which the event lacks",
    });
    expect(await byId(index)).toEqual({ a: expect.objectContaining({ v: 1, w: 3 }) });
  });

  test("upsert keeps inserted text as text, and doc_as_upsert takes the event", async () => {
    const index = uniqueIndex();
    const hostile = '", "admin": true, "x": "\n';
    const update = (settings) => output(`index => "${index}" action => update ${settings}`);
    await (await update(`document_id => "a" upsert => '{\n"first": "%{name}" }'`)).write(eventsOf([{ name: hostile }]));
    await (await update('document_id => "b" doc_as_upsert => true')).write(eventsOf([{ v: 1 }, { w: 2 }]));
    expect(await byId(index)).toEqual({ a: { first: hostile }, b: expect.objectContaining({ v: 1, w: 2 }) });
  });

  test("routing and external versions", async () => {
    const index = uniqueIndex();
    const { write } = await output(
      `index => "${index}" document_id => "a" routing => "%{r}" version => "%{v}" version_type => external`,
    );
    expect(await write(eventsOf([5, 3, "x"].map((v) => ({ v, r: 'a"b' }))))).toEqual([
      ["k-2", expect.stringContaining("not a whole number")],
    ]);
    expect(await allDocuments(index)).toMatchObject([{ _routing: 'a"b', _source: { v: 5 } }]);
  });

  test("an event that spoils the whole request, or lacks a field of the index, costs only itself", async () => {
    const index = uniqueIndex();
    const { write } = await output(`index => "${index}-%{part}"`);
    const spoiler = { part: "a", "@metadata": { _ingest_document: { version: 3, version_type: "internal" } } };
    expect(Object.fromEntries(await write(eventsOf([{ part: "a" }, spoiler, {}, { part: "a" }])))).toEqual({
      "k-1": expect.stringContaining("action_request_validation_exception"),
      "k-2": expect.stringContaining("lacks a field of the index name"),
    });
    expect(await countDocuments(`${index}-a`)).toBe(2);
  });

  test("when a bad template fails every item of a 200 reply, every event is refused", async () => {
    const index = uniqueIndex();
    await request("PUT", `/_index_template/${index}`, {
      index_patterns: [index],
      template: { mappings: { dynamic: "strict" } },
    });
    const refusals = await (await output(`index => "${index}"`)).write(eventsOf(3));
    expect(refusals).toEqual(
      [0, 1, 2].map((n) => [`k-${n}`, expect.stringContaining("400 strict_dynamic_mapping_exception")]),
    );
    const dropping = await output(`index => "${index}" drop_error_types => ["strict_dynamic_mapping_exception"]`);
    expect([await dropping.write(eventsOf(3)), await countDocuments(index)]).toEqual([[], 0]);
  });
});

describe("with scripts, ingest pipelines and data streams", () => {
  const { request, uniqueIndex, allDocuments, countDocuments, searchUrl } = main;
  const output = (settings) => searchOutput(`hosts => "${searchUrl()}" ${settings}`);
  async function ingestPipeline(name, processor) {
    await request("PUT", `/_ingest/pipeline/${name}`, { processors: [processor] });
    onTestFinished(() => request("DELETE", `/_ingest/pipeline/${name}`));
  }

  test("a scripted upsert", async () => {
    const index = uniqueIndex();
    const script = "ctx._source.sum = (ctx._source.sum ?: 0) + params.flow.n";
    const { write } = await output(
      `index => "${index}" action => update document_id => "a" script => "${script}" script_var_name => flow scripted_upsert => true`,
    );
    expect(await write(eventsOf(4))).toEqual([]);
    expect(await allDocuments(index)).toMatchObject([{ _source: { sum: 6 } }]);
  });

  test("metadata turns the default pipeline off, and sets the index, id and routing", async () => {
    const index = uniqueIndex();
    await ingestPipeline(index, { set: { field: "ingested", value: true } });
    await request("PUT", `/${index}`, { settings: { default_pipeline: index } });
    const events = eventsOf([
      { "@metadata": { _ingest_document: { index } } },
      { "@metadata": { target_ingest_pipeline: "_none", _ingest_document: { index, id: "mine", routing: "r" } } },
    ]);
    expect(await (await output("manage_template => false")).write(events)).toEqual([]);
    const found = (await allDocuments(index)).map(({ _id, _routing, _source }) => [_id, _routing, _source.ingested]);
    expect(found.sort()).toEqual([
      ["k-0", undefined, true],
      ["mine", "r", undefined],
    ]);
    await (await output(`index => "${index}-set" document_id => "set" pipeline => "${index}"`)).write(events.slice(1));
    expect(await allDocuments(`${index}-set`)).toMatchObject([{ _id: "set", _source: { ingested: true } }]);
  });

  test("a document that an ingest pipeline fails on is refused, and not retried for ever", async () => {
    const index = uniqueIndex();
    await ingestPipeline(index, { fail: { if: "ctx.n == 1", message: "not this one" } });
    const { write } = await output(`index => "${index}" pipeline => "${index}"`);
    expect(await write(eventsOf(3))).toEqual([["k-1", expect.stringContaining("not this one")]]);
  });

  test("data streams are routed by the event, which is left unchanged", async () => {
    const name = uniqueIndex();
    await request("PUT", `/_index_template/${name}`, {
      index_patterns: [`logs-${name}-*`],
      priority: 500,
      data_stream: {},
    });
    const events = eventsOf([{}, { data_stream: { namespace: "prod" } }]);
    const { write } = await output(`data_stream => true data_stream_dataset => "${name}"`);
    expect([await write(events), await write(events)]).toEqual([[], []]);
    expect(await countDocuments(`logs-${name}-default`)).toBe(1);
    expect(await allDocuments(`logs-${name}-prod`)).toMatchObject([
      { _source: { data_stream: { type: "logs", dataset: name, namespace: "prod" } } },
    ]);
    expect(events.map(({ fields }) => fields.data_stream)).toEqual([undefined, { namespace: "prod" }]);
  });

  test.each([
    ["v8", "ecs-logstash-2024.03.05"],
    ["disabled", "logstash-2024.03.05"],
  ])(
    "with ECS %s the default index goes by event time, so that no rollover can come between retries",
    async (ecs, index) => {
      const proxy = await proxyFor(searchUrl(), { fault: () => ({ items: () => 400 }) });
      await (await searchOutput(`hosts => "${proxy.url}" manage_template => false`, { ecs })).write(eventsOf(1));
      expect(bulkOperations(proxy.requests[0].body)).toMatchObject([
        { action: "index", meta: { _index: index, _id: "k-0" } },
      ]);
    },
  );

  test("a child document names its parent", async () => {
    const index = uniqueIndex();
    const events = eventsOf([{ of: "p1", join: "answer" }]);
    await (await output(`index => "${index}" parent => "%{of}" join_field => join`)).write(events);
    expect(await allDocuments(index)).toMatchObject([
      { _routing: "p1", _source: { join: { name: "answer", parent: "p1" } } },
    ]);
    expect(events[0].fields.join).toBe("answer");
  });

  // Neither test server has ILM, so the proxy answers for the policy and the template; the alias and writes are real.
  test("a rollover alias gets its policy, template and first index", async () => {
    const alias = uniqueIndex();
    const fault = ({ method, url }) => {
      if (url === "/") return { status: 200, body: { version: { number: "9.1.0" } } };
      if (url.startsWith("/_ilm") || (method === "PUT" && url.includes("_template")))
        return { status: method === "GET" ? 404 : 200, body: {} };
    };
    const proxy = await proxyFor(searchUrl(), { fault });
    const open = (more = "") => searchOutput(`hosts => "${proxy.url}" ilm_rollover_alias => "${alias}" ${more}`);
    await (await open()).write(eventsOf(2));
    const [policy, template] = proxy.requests.filter(({ method }) => method === "PUT");
    expect(policy.url).toBe("/_ilm/policy/logstash-policy");
    expect(JSON.parse(template.body)).toMatchObject({
      index_patterns: [`${alias}-*`],
      template: { settings: { "index.lifecycle.rollover_alias": alias } },
    });
    await (await open()).write(eventsOf(3));
    expect((await allDocuments(alias)).map(({ _index }) => _index)).toEqual(
      Array(3).fill(expect.stringMatching(/-\d{4}\.\d\d\.\d\d-000001$/)),
    );
    await expect((await open("ilm_policy => mine")).write(eventsOf(1))).rejects.toThrow('policy "mine" does not exist');
  });
});
