import { expect, test } from "vitest";
import { proxyFor } from "../../helpers/elasticsearch-plugins.ts";
import { request, searchUrl, uniqueIndex } from "../../helpers/search.ts";
import { statefulPipeline } from "../../helpers/storage.ts";

test("it scrolls unless it tracks, and gives the identities of the elasticsearch input", async () => {
  const index = uniqueIndex();
  await request("PUT", `/${index}/_doc/1?refresh=true`, { n: 1 });
  async function read(plugin, more = "") {
    const proxy = await proxyFor(searchUrl());
    const { once, collected } = await statefulPipeline(
      `input { ${plugin} { hosts => "${proxy.url}" index => "${index}" ${more} } } output { collect {} }`,
    );
    expect([await once(), collected.length]).toEqual([true, 1]);
    return { id: collected[0].id, scrolled: proxy.requests.some(({ url }) => url.includes("scroll")) };
  }
  const { id } = await read("elasticsearch");
  const tracking = `tracking_field => n tracking_field_seed => "0" query => '{"query":{"range":{"n":{"gt":":last_value"}}}}'`;
  expect([await read("opensearch"), await read("opensearch", tracking)]).toEqual([
    { id, scrolled: true },
    { id, scrolled: false },
  ]);
});
