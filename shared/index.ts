/** The package's public API: run a pipeline, or define a plugin. docs/adding-a-plugin.md shows both. */
export { type RunOptions, run, transform } from "./api.ts";
export { ConfigError } from "./config/problem.ts";
export { type SettingsOf, setting, types } from "./config/setting.ts";
export type { ByteWriter } from "./event/byte-writer.ts";
export { Event, type Origin } from "./event/event.ts";
export type { FieldRef } from "./event/field.ts";
export { parseJson, stringifyJson } from "./event/json.ts";
export { float, integer } from "./event/numbers.ts";
export type { Template } from "./event/template.ts";
export { Timestamp } from "./event/timestamp.ts";
export { type Fields, type Value, WholeFloat } from "./event/value.ts";
export { type Batch, decodeBatch } from "./pipeline/batch.ts";
export type { Codec, Decoder } from "./pipeline/codec.ts";
export type { AggregatingFilter, BatchFilter, EventFilter, Outcome } from "./pipeline/filter.ts";
export type { SlicedInput, StreamInput } from "./pipeline/input.ts";
export type { Output, Refusal } from "./pipeline/output.ts";
export {
  defineCodec,
  defineFilter,
  defineInput,
  defineOutput,
  type EcsMode,
  type Plugin,
  type PluginContext,
} from "./pipeline/plugin.ts";
export { type ErrorKind, LogflumeError } from "./support/errors.ts";
