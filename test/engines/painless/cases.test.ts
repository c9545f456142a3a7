import { describe, expect, it } from "vitest";
import { CASES, ourOutcome } from "./cases.ts";

describe.each(CASES)("$topic", ({ cases }) => {
  it.each(cases)("$script", ({ script, outcome }) => {
    expect(ourOutcome(script)).toBe(outcome);
  });
});
