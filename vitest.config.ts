import { defineConfig } from "vitest/config";

// The built app must be loaded by Node itself, as the Functions worker loads it.
const common = { testTimeout: 120_000, hookTimeout: 180_000, server: { deps: { external: [/\/dist\//] } } };

// A test's name says what it needs, so that running one file starts no server that it does not use.
export default defineConfig({
  test: {
    projects: [
      {
        test: {
          ...common,
          name: "unit",
          include: ["test/**/*.test.ts"],
          exclude: ["test/**/*.{storage,search}.test.ts"],
        },
      },
      {
        test: {
          ...common,
          name: "storage",
          include: ["test/**/*.storage.test.ts"],
          globalSetup: ["test/helpers/start-azurite.ts"],
        },
      },
      {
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
