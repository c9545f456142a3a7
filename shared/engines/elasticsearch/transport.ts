import type { TLSSocket } from "node:tls";
import type { Transport } from "@elastic/elasticsearch";
import type { buildConnector, Dispatcher } from "undici";
import { requirePackage } from "../../support/require.ts";
import { basicAuthOf } from "./headers.ts";
import { checkPinned } from "./pinning.ts";
import type { Tls } from "./tls.ts";

export interface TransportOptions {
  readonly hosts: readonly URL[];
  readonly headers: Readonly<Record<string, string>>;
  readonly tls: Tls;
  readonly proxy: URL | undefined;
  readonly connections: number;
  readonly connectMs: number;
  readonly replyMs: number;
  readonly stallMs: number;
}

function pinning(connect: buildConnector.connector, tls: Tls): buildConnector.connector {
  return (target, done) =>
    connect(target, (error, socket) => {
      if (error) return done(error, null);
      const distrust = checkPinned(socket as TLSSocket, target.hostname, tls);
      if (!distrust) return done(null, socket);
      socket.destroy();
      done(distrust, null);
    });
}

/** The client's own connections cannot combine a proxy, several fingerprints and separate timeouts. */
function dispatcherFor(
  host: URL,
  { tls, proxy, connections, connectMs, replyMs, stallMs }: TransportOptions,
): Dispatcher {
  const { Pool, ProxyAgent, buildConnector } = requirePackage<typeof import("undici")>("undici");
  const pinned = host.protocol === "https:" && tls.fingerprints.length > 0;
  // A resumed session shows no certificates to check.
  const secure = {
    ...tls.options,
    timeout: connectMs,
    ...(pinned && { maxCachedSessions: 0 }),
  } as buildConnector.BuildOptions;
  const limits = { connections, headersTimeout: replyMs, bodyTimeout: stallMs };
  const pool = (connect: buildConnector.connector): Dispatcher =>
    new Pool(host.origin, { ...limits, connect: pinned ? pinning(connect, tls) : connect });
  if (!proxy) return pool(buildConnector(secure));
  const agent = new ProxyAgent({
    uri: proxy.origin,
    token: basicAuthOf(proxy),
    proxyTunnel: false,
    requestTls: secure,
    proxyTls: { timeout: connectMs },
    factory: (origin, options) => {
      const { connect } = options as { connect: buildConnector.connector };
      return pinned ? pool(connect) : new Pool(origin, { ...limits, connect });
    },
  });
  return agent.compose((dispatch) => (request, handler) => dispatch({ ...request, origin: host.origin }, handler));
}

export interface Route {
  readonly origin: string;
  readonly transport: Transport;
  readonly dispatcher: Dispatcher;
  /** Until this time, other hosts are tried first. */
  shunnedUntil: number;
}

/**
 * The official client's transport without the client on top, which would refuse OpenSearch and send media types
 * that only its own major version takes. Replies stay text, so that long integers can be parsed exactly.
 * Each host has its own, because the client's pools report "no living connections" in place of the cause.
 */
export function openRoute(host: URL, options: TransportOptions): Route {
  const elastic = requirePackage<typeof import("@elastic/elasticsearch")>("@elastic/elasticsearch");
  const dispatcher = dispatcherFor(host, options);
  const connectionPool = new elastic.WeightedConnectionPool({ Connection: elastic.UndiciConnection });
  connectionPool.addConnection({ url: new URL(host.origin + host.pathname), agent: () => dispatcher });
  const authorization = basicAuthOf(host);
  const transport = new elastic.Transport({
    connectionPool,
    serializer: Object.assign(new elastic.Serializer(), { deserialize: (text: string): unknown => text }),
    headers: { ...(authorization && { authorization }), ...options.headers },
    maxRetries: 0,
    enableMetaHeader: false,
  });
  return { origin: host.origin, transport, dispatcher, shunnedUntil: 0 };
}
