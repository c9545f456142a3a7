import { messageOf } from "../../support/errors.ts";
import { buildId } from "../../support/package.ts";
import type { App } from "../app.ts";
import { collectStatus } from "./collect.ts";
import { statusPage } from "./page.ts";

export interface StatusResponse {
  readonly status: number;
  readonly headers: Record<string, string>;
  readonly body: string;
}

/** The page's address holds the function key, so it is neither cached nor passed on. */
const HEADERS = {
  "cache-control": "no-store",
  "referrer-policy": "no-referrer",
  "x-content-type-options": "nosniff",
  "content-security-policy": "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'",
};

const respond = (status: number, type: string, body: string): StatusResponse => ({
  status,
  body,
  headers: { ...HEADERS, "content-type": `${type}; charset=utf-8` },
});

/** The page for a browser, and JSON for anything else. `format` (`html` or `json`) overrides the Accept header. */
export async function statusResponse(
  app: App,
  format: string | null | undefined,
  accept: string | null | undefined,
): Promise<StatusResponse> {
  // The deploy command waits for this, and it must answer when the state or an input cannot be reached.
  if (format === "build") return respond(200, "application/json", JSON.stringify({ build: buildId() }));
  try {
    const status = await collectStatus(app);
    const wantsPage = format ? format === "html" : accept?.includes("text/html");
    return wantsPage
      ? respond(200, "text/html", statusPage(status))
      : respond(200, "application/json", JSON.stringify({ ...status, build: buildId() }));
  } catch (error) {
    return respond(
      503,
      "application/json",
      JSON.stringify({ error: `the stored state cannot be read: ${messageOf(error)}` }),
    );
  }
}
