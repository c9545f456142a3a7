import { memoize } from "../../support/lazy.ts";
import type { PatternLibrary } from "./expand.ts";
import { awsPatterns } from "./patterns/aws.ts";
import { bindPatterns } from "./patterns/bind.ts";
import { ciscoPatterns } from "./patterns/cisco/index.ts";
import { databasePatterns } from "./patterns/databases.ts";
import { datePatterns } from "./patterns/dates.ts";
import { haproxyPatterns } from "./patterns/haproxy.ts";
import { httpdPatterns } from "./patterns/httpd.ts";
import { javaPatterns } from "./patterns/java.ts";
import { type Naming, namingFor, type PatternSet } from "./patterns/naming.ts";
import { netfilterPatterns } from "./patterns/netfilter.ts";
import { netscreenPatterns } from "./patterns/netscreen.ts";
import { networkPatterns } from "./patterns/network.ts";
import { squidPatterns } from "./patterns/squid.ts";
import { syslogPatterns } from "./patterns/syslog.ts";
import { textPatterns } from "./patterns/text.ts";

export const PATTERN_SETS: Readonly<Record<string, (naming: Naming) => PatternSet>> = {
  "Text, numbers and paths": textPatterns,
  "Addresses and URLs": networkPatterns,
  Dates: datePatterns,
  Syslog: syslogPatterns,
  "Apache httpd": httpdPatterns,
  AWS: awsPatterns,
  "Redis, MongoDB and PostgreSQL": databasePatterns,
  Java: javaPatterns,
  HAProxy: haproxyPatterns,
  "Cisco ASA": ciscoPatterns,
  "iptables, Shorewall and SuSEfirewall2": netfilterPatterns,
  NetScreen: netscreenPatterns,
  BIND: bindPatterns,
  Squid: squidPatterns,
};

/** The built-in patterns, with ECS field names or legacy ones. Add to them with `new Map([...builtIn, ...own])`. */
export const builtInPatterns: (ecs: boolean) => PatternLibrary = memoize(
  (ecs) => new Map(Object.values(PATTERN_SETS).flatMap((set) => Object.entries(set(namingFor(ecs))))),
);
