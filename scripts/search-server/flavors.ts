export interface Module {
  readonly classname: string;
  /** Whether it adds to what Painless scripts may call. */
  readonly extendsPainless?: boolean;
}

export interface FlavorSpec {
  readonly title: string;
  /** The Java releases that it runs on. */
  readonly java: readonly [oldest: number, newest: number];
  /** What its start script puts before `JAVA_HOME`, `JAVA_OPTS` and `TMPDIR`. */
  readonly envPrefix: string;
  /** Modules that pom.xml adds as bare jars, which need a descriptor. */
  readonly modules: Readonly<Record<string, Module>>;
  readonly settings: Readonly<Record<string, string | boolean>>;
}

/**
 * Maven Central has Elasticsearch with security but without scripts, ingest processors or data streams, and
 * OpenSearch with those but without security. Between them the tests reach everything.
 */
export const FLAVORS = {
  opensearch: {
    title: "OpenSearch",
    java: [11, 23],
    envPrefix: "OPENSEARCH",
    modules: {
      "lang-painless": { classname: "org.opensearch.painless.PainlessPlugin" },
      "lang-mustache": { classname: "org.opensearch.script.mustache.MustachePlugin" },
      "analysis-common": { classname: "org.opensearch.analysis.common.CommonAnalysisPlugin", extendsPainless: true },
      "ingest-common": { classname: "org.opensearch.ingest.common.IngestCommonPlugin", extendsPainless: true },
      "ingest-user-agent": { classname: "org.opensearch.ingest.useragent.IngestUserAgentPlugin" },
      "mapper-extras": { classname: "org.opensearch.index.mapper.MapperExtrasPlugin" },
    },
    settings: { "script.disable_max_compilations_rate": true, "script.painless.regex.enabled": true },
  },
  elasticsearch: {
    title: "Elasticsearch",
    java: [17, 25],
    envPrefix: "ES",
    modules: {},
    settings: {
      "xpack.security.enabled": true,
      "xpack.security.autoconfiguration.enabled": false,
      "telemetry.metrics.enabled": false,
      "telemetry.tracing.enabled": false,
    },
  },
} as const satisfies Record<string, FlavorSpec>;

export type Flavor = keyof typeof FLAVORS;
