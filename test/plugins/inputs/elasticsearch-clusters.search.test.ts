import { expect, test } from "vitest";
import { proxyFor } from "../../helpers/elasticsearch-plugins.ts";
import { countDocuments, request, searchUrl, uniqueIndex } from "../../helpers/search.ts";
import { statefulPipeline, uniqueName } from "../../helpers/storage.ts";

/** One server under two addresses stands for two clusters whose documents have the same index and id. */
async function twoClusters() {
  const index = uniqueIndex();
  await request("PUT", `/${index}/_doc/1?refresh=true`, { n: 1 });
  const reader = (host, type) => `elasticsearch { hosts => "${host}" index => "${index}" type => ${type} }`;
  return [reader(searchUrl(), "eu"), reader((await proxyFor(searchUrl())).url, "us")];
}

async function idsOf(inputs, name) {
  const { once, collected } = await statefulPipeline(`input { ${inputs.join(" ")} } output { collect {} }`, { name });
  expect(await once()).toBe(true);
  return Object.fromEntries(collected.map(({ fields, id }) => [fields.type, id]));
}

test("the later of two clusters gets identities of its own, which last, and the first keeps its own", async () => {
  const [[eu, us], name] = [await twoClusters(), uniqueName()];
  const ids = await idsOf([eu, us], name);
  expect(ids.us).not.toBe(ids.eu);
  expect(await idsOf([eu])).toEqual({ eu: ids.eu });
  expect([await idsOf([eu, us], name), await idsOf([eu, us])]).toEqual([ids, ids]);
});

test("an input that has run without a scope keeps its identities when it gains a twin", async () => {
  const [[eu, us], name] = [await twoClusters(), uniqueName()];
  // The second cursor of this index is first written while both inputs name one cluster.
  const before = await idsOf([eu, eu.replace("=> eu", "=> us")], name);
  expect([before.us, await idsOf([eu, us], name)]).toEqual([before.eu, before]);
});

test("document_id_prefix keeps two readers of one document apart, and a repeat adds none", async () => {
  const [[eu], target] = [await twoClusters(), uniqueIndex()];
  const { once } = await statefulPipeline(`input { ${eu} ${eu.replace("=> eu", "=> copy")} }
    output { elasticsearch { hosts => "${searchUrl()}" index => "${target}" document_id_prefix => "%{type}-" } }`);
  expect([await once(), await once(), await countDocuments(target)]).toEqual([true, true, 2]);
});
