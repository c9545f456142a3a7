import { LogflumeError } from "../../../support/errors.ts";

/** In the order in which Logstash looks for them in a database's type. */
const KINDS = ["City", "Country", "Domain", "ASN", "ISP", "Enterprise", "Anonymous-IP"] as const;
export type DatabaseKind = (typeof KINDS)[number];

export function kindOfDatabase(type: string | undefined, name: string): DatabaseKind {
  const kind = KINDS.find((candidate) => String(type).toLowerCase().includes(candidate.toLowerCase()));
  if (kind) return kind;
  throw new LogflumeError("config", `${name} has the type "${type}". The types that can be read: ${KINDS.join(", ")}.`);
}
