import { connect } from "node:net";
import { PROGRAMS } from "../../scripts/test-programs/programs.ts";
import { freePort, LocalServer } from "./local-server.ts";

/** A real memcached. Its helpers speak the text protocol, so they share no code with the filter. */
export async function startMemcached(host = "127.0.0.1") {
  const port = await freePort(host);
  const say = async (...parts) => {
    const socket = connect(port, host);
    socket.write(Buffer.concat([...parts, "\r\nquit\r\n"].map((part) => Buffer.from(part))));
    return Buffer.concat(await socket.toArray()).toString("latin1");
  };
  const server = new LocalServer({
    command: () => [PROGRAMS.memcached.path, "-l", host, "-p", String(port), "-U", "0", "-t", "1"],
    probe: () => say("version"),
    stopSignal: "SIGKILL",
  });
  await server.start();
  return Object.assign(server, {
    address: host.includes(":") ? `[${host}]:${port}` : `${host}:${port}`,
    say,
    put: (key, value, flags = 0) => say(`set ${key} ${flags} 0 ${Buffer.byteLength(value)}\r\n`, value),
    stat: async (name) => Number(new RegExp(`STAT ${name} (\\d+)`).exec(await say("stats"))[1]),
  });
}
