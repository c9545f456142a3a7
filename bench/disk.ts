/** The disk that a flow takes in a real server. */
import { demoInventory } from "../cli/demo/inventory.ts";
import { startSearchServer } from "../scripts/search-server/start.ts";
import { type Figure, fixed, scratchFile } from "./measure.ts";
import { storeOf } from "./storage.ts";

export async function disk(): Promise<Figure[]> {
  const [store, server] = await Promise.all([storeOf(10, 15, 400), startSearchServer({ flavor: "elasticsearch" })]);
  const { origin, username, password } = new URL(server.url);
  const headers = { authorization: `Basic ${btoa(`${username}:${password}`)}` };
  const cases = {
    "the default pipeline": {},
    "with an inventory": { env: { LOGFLUME_INVENTORY: scratchFile("inventory.csv", demoInventory()) } },
    "with the server's default mappings": { settings: "manage_template => false" },
  } as Record<string, { env?: Record<string, string>; settings?: string }>;
  const figures: Figure[] = [];
  for (const [name, { env, settings }] of Object.entries(cases)) {
    const index = `disk${figures.length}`;
    await store.backfill({ server: { url: server.url, settings }, env: { ...env, LOGFLUME_INDEX: index } });
    const ask = async (method: string, path: string): Promise<unknown> =>
      (await fetch(`${origin}/${index}-*/${path}`, { method, headers })).json();
    for (const path of ["_forcemerge?max_num_segments=1", "_refresh", "_flush"]) await ask("POST", path);
    // The size of the store would include the files from before the merge, until the server removes them.
    const usage = (await ask("POST", "_disk_usage?run_expensive_tasks=true")) as Record<string, Record<string, number>>;
    const bytes = Object.values(usage).reduce((sum, { store_size_in_bytes: size = 0 }) => sum + size, 0);
    figures.push({ measure: `Bytes on disk for each flow, ${name}`, result: fixed(bytes / store.tuples, 0) });
  }
  await server.stop();
  return figures;
}
