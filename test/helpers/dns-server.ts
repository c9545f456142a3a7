import { createSocket } from "node:dgram";
import { once } from "node:events";
import packet from "dns-packet";
import { onTestFinished } from "vitest";

const RESPONSE_CODES = { SERVFAIL: 2, NXDOMAIN: 3 };

/**
 * A name server on the loopback address, for one test. `zone(name, type)` gives a list of records, a response code,
 * or "silence", and may wait first. `asked` gathers the questions.
 */
export async function dnsServer(zone) {
  const socket = createSocket("udp4");
  const asked = [];
  let open = true;
  socket.on("message", async (bytes, client) => {
    const { id, questions } = packet.decode(bytes);
    const [{ name, type }] = questions;
    asked.push(`${type} ${name}`);
    const result = (await zone(name, type)) ?? "NXDOMAIN";
    if (result === "silence" || !open) return;
    const answers = Array.isArray(result) ? result.map((data) => ({ name, type, ttl: 300, data })) : [];
    const flags = packet.RECURSION_AVAILABLE | (Array.isArray(result) ? 0 : RESPONSE_CODES[result]);
    socket.send(packet.encode({ type: "response", id, flags, questions, answers }), client.port, client.address);
  });
  await once(socket.bind(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    open = false;
    socket.close();
  });
  return { address: `127.0.0.1:${socket.address().port}`, asked };
}
