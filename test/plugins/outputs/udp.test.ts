import { createSocket, Socket } from "node:dgram";
import { once } from "node:events";
import { expect, onTestFinished, test, vi } from "vitest";
import { Event } from "../../../shared/core/event/event.ts";
import { compile, FIXED_TIME, refusal } from "../../helpers/pipeline.ts";

const origin = { key: "k", source: "test", position: "" };

/** An output and the socket that it sends to. `PORT` in the settings stands for that socket's. */
async function udp(settings) {
  const received = [];
  const server = createSocket("udp4", (bytes) => received.push(bytes.toString())).bind(0, "127.0.0.1");
  onTestFinished(() => void server.close());
  await once(server, "listening");
  const { port } = server.address();
  const { pipeline } = await compile(`output { udp { host => "127.0.0.1" ${settings.replace("PORT", port)} } }`);
  const write = (...events) =>
    pipeline.outputs.actions[0].instance.write(
      events.map((fields) => Event.from({ "@timestamp": FIXED_TIME, ...fields }, origin)),
    );
  return { write, port, arrived: (wanted) => vi.waitFor(() => expect(received).toEqual(wanted)) };
}

test("each event is one datagram of JSON", async () => {
  const { write, arrived } = await udp("port => PORT");
  const events = [{ n: 1 }, { text: "é\nü" }].map((fields) => ({
    "@timestamp": FIXED_TIME,
    ...fields,
    "@version": "1",
  }));
  expect(await write(...events)).toEqual([]);
  await arrived(events.map((fields) => JSON.stringify(fields)));
});

test("an event that is too large or names no port is refused, and the others are sent", async () => {
  const { write, port, arrived } = await udp('port => "%{to}" codec => plain { format => "%{text}" }');
  const refused = await write({ to: port, text: "x".repeat(70_000) }, { text: "lost" }, { to: port, text: "kept" });
  expect(refused.map(({ reason }) => reason)).toEqual([
    "the event takes 70000 bytes, which do not fit in a UDP datagram",
    'the port must be a number from 1 to 65535, not "%{to}"',
  ]);
  await arrived(["kept"]);
});

test("a send that fails is tried retry_count more times, and then fails the batch", async () => {
  const { write, arrived } = await udp(
    'port => PORT retry_count => 1 retry_backoff_ms => 0 codec => line { format => "%{n}" }',
  );
  const send = vi.spyOn(Socket.prototype, "send");
  onTestFinished(() => send.mockRestore());
  const fail = (...parts) => parts.at(-1)(new Error("no buffer space"));
  send.mockImplementationOnce(fail);
  expect(await write({ n: 1 })).toEqual([]);
  send.mockImplementationOnce(fail).mockImplementationOnce(fail);
  await expect(write({ n: 2 })).rejects.toMatchObject({ kind: "unavailable", message: /no buffer space/ });
  await write({ n: 3 });
  await arrived(["1\n", "3\n"]);
});

test("a batch that is larger than the receiver's buffer leaves it time to read", async () => {
  const { write, arrived } = await udp('port => PORT codec => plain { format => "%{text}" }');
  const texts = Array.from({ length: 300 }, (_, n) => String(n).padEnd(3000, "x"));
  await write(...texts.map((text) => ({ text })));
  await arrived(texts);
});

test.each(["0", "70000", '"gelf"'])("the port %s is refused at the start", async (port) => {
  expect(await refusal(`output { udp { host => "127.0.0.1" port => ${port} } }`)).toMatch(/1 to 65535/);
});
