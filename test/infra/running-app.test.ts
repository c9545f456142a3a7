import { expect, test } from "vitest";
import { diagnose, UNRESOLVED_REFERENCE } from "../../shared/runtime/checks/causes.ts";
import { PASSED } from "./fake-app.ts";
import { EVENTS, fakeCloud, PUBLISH } from "./fake-cloud.ts";

const failure = (detail, diagnosis = diagnose(detail)) => ({
  subject: "flows: output",
  result: "failed",
  detail,
  ...diagnosis,
});
const ROLE = failure("AuthorizationPermissionMismatch");
const REFUSED_KEY = failure("GET / was answered with 401");
const UNRESOLVED = failure("it holds a reference", UNRESOLVED_REFERENCE);

test("it waits for the new build, its secrets and its roles", async () => {
  const { code, stdout, names, app } = await fakeCloud({
    app: {
      // The first release gives no build at all.
      status: [503, { build: undefined }, { build: "yesterdays" }, {}],
      check: [{ build: "yesterdays" }, { checks: [UNRESOLVED, REFUSED_KEY] }, { checks: [ROLE] }, {}],
    },
  })();
  expect(code).toBe(0);
  expect(app.requests).toEqual([...Array(4).fill("status"), ...Array(4).fill("check"), "estimate"]);
  expect(stdout).toMatch(/older build \(yesterdays\) answers.*\n {3}ok +state: .*Deployed\./s);
  expect(names.slice(names.indexOf(PUBLISH)).filter((name) => name.startsWith("az rest"))).toEqual(
    ["refresh", "sync", "sync", "refresh"].map((name) => `az rest ${name}`),
  );
});

test.each([
  [
    "an old build goes on answering",
    { app: { status: [{ build: "yesterdays" }] } },
    /older build \(yesterdays\).*\n.*Application Insights/,
  ],
  [
    "the app cannot load without a secret",
    {
      app: { status: [404] },
      references: [
        { name: "GOOD", properties: { status: "Resolved" } },
        { name: "BAD", properties: { status: "SecretNotFound" } },
      ],
    },
    /answered with 404\nLikely cause: unresolved vault reference in BAD \(SecretNotFound\)\. /,
  ],
])("when %s it fails", async (_, world, message) => {
  const { code, stdout, stderr, app } = await fakeCloud(world)();
  expect(stderr).toMatch(message);
  expect([code, stdout.includes("Deployed."), app.requests.includes("check")]).toEqual([1, false, false]);
});

test("lasting failures end it at once, each with its cause and cure, and the events are subscribed all the same", async () => {
  const errors = [
    "AuthorizationFailure",
    "getaddrinfo ENOTFOUND search",
    "got no reply: self-signed certificate",
    "ETIMEDOUT",
  ];
  const checks = [...errors.map((error) => failure(error)), REFUSED_KEY, ROLE];
  const { code, stdout, stderr, names, app } = await fakeCloud({ app: { check: [{ checks: [PASSED, ...checks] }] } })();
  expect([code, app.requests]).toEqual([1, ["status", "check", "estimate"]]);
  for (const { detail, cause, cure } of checks)
    expect(stderr).toContain(`${detail}\n         Cause: ${cause}. ${cure}`);
  expect(stdout).toMatch(/ok +state: .*Published, but not working\..*Identity: /s);
  expect(names).toContain(EVENTS);
});

test("a role that never takes effect fails in the end", async () => {
  const { code, stderr } = await fakeCloud({ app: { check: [{ checks: [ROLE] }] } })();
  expect([code, stderr]).toEqual([1, expect.stringContaining("Cause: role missing, or not yet in effect.")]);
});
