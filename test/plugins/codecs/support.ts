import { expect } from "vitest";
import { decodeRecords, frameBuffer } from "../../../shared/engines/framing/records.ts";
import stdin from "../../../shared/plugins/inputs/stdin.ts";
import { compile, plain } from "../../helpers/pipeline.ts";

export const ORIGIN = { key: "k", source: "test", position: "" };

export async function codecOf(config, options) {
  let found;
  const create = (settings, context) => {
    found = context.codec;
    return stdin.create(settings, context);
  };
  await compile(`input { stdin { codec => ${config} } }`, { ...options, plugins: [{ ...stdin, create }] });
  return found;
}

/** The events and warnings that a file gives, and `rejects` if there are any. */
export async function read(config, text, options) {
  const { decoder } = await codecOf(config, options);
  const warnings = [];
  const records = frameBuffer(decoder, Buffer.from(text), () => ORIGIN);
  const { events, rejects } = decodeRecords(decoder, records, undefined, (cause) => warnings.push(cause));
  const fields = events.map(plain).map(({ "@timestamp": _, ...rest }) => rest);
  return { events: fields, warnings, ...(rejects.length > 0 && { rejects }) };
}

export async function decode(config, text, options) {
  const { events, rejects } = await read(config, text, options);
  expect(rejects).toBeUndefined();
  return events;
}
