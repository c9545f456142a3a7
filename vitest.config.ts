import { defineConfig } from "vitest/config";
import { reportSkipped, skipFilesOnLack } from "./test/helpers/skipped.ts";

// The built app must be loaded by Node itself, as the Functions worker loads it.
const common = { testTimeout: 120_000, hookTimeout: 180_000, server: { deps: { external: [/\/dist\//] } } };

// These need no server, but their processes, Ruby VMs or time-outs would take `npm run test:quick` past a minute.
const SLOW = [
  "test/infra/{deploy,rights,running-app,triggers}.test.ts",
  "test/plugins/filters/ruby/{crashes,events}.test.ts",
  "test/plugins/filters/zeromq.test.ts",
  "test/cli/commands.test.ts",
  "test/simulation/simulate.test.ts",
];

// A test's name says what it needs, so that running one file starts no server that it does not use.
export default defineConfig({
  plugins: [reportSkipped()],
  test: {
    projects: [
      {
        test: {
          ...common,
          name: "unit",
          include: ["test/**/*.test.ts"],
          exclude: ["test/**/*.{server,storage,search}.test.ts", ...SLOW],
        },
      },
      { test: { ...common, name: "slow", include: SLOW } },
      { test: { ...common, name: "server", include: ["test/**/*.server.test.ts"] } },
      {
        test: {
          ...common,
          name: "storage",
          include: ["test/**/*.storage.test.ts"],
          globalSetup: ["test/helpers/start-azurite.ts"],
        },
      },
      {
        plugins: [skipFilesOnLack()],
        test: {
          ...common,
          name: "search",
          include: ["test/**/*.search.test.ts"],
          globalSetup: ["test/helpers/start-azurite.ts", "test/helpers/start-search-server.ts"],
        },
      },
    ],
  },
});
