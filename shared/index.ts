/** The package's public API: run a pipeline, or define a plugin. docs/contribute/adding-a-plugin.md shows both. */
export { type RunOptions, run, transform } from "./api.ts";
export { ConfigError } from "./core/config/problem.ts";
export { type SettingsOf, setting, types } from "./core/config/setting.ts";
export type { ByteWriter } from "./core/event/byte-writer.ts";
export { Event, type Origin } from "./core/event/event.ts";
export type { FieldRef } from "./core/event/field.ts";
export { parseJson, stringifyJson } from "./core/event/json.ts";
export { float, integer } from "./core/event/numbers.ts";
export type { Template } from "./core/event/template.ts";
export { Timestamp } from "./core/event/timestamp.ts";
export { type Fields, type Value, WholeFloat } from "./core/event/value.ts";
export { type Batch, decodeBatch } from "./core/pipeline/batch.ts";
export type { Codec, Decoder } from "./core/pipeline/codec.ts";
export type { AggregatingFilter, BatchFilter, EventFilter, Outcome } from "./core/pipeline/filter.ts";
export type { SlicedInput, StreamInput } from "./core/pipeline/input.ts";
export type { Output, Refusal } from "./core/pipeline/output.ts";
export {
  defineCodec,
  defineFilter,
  defineInput,
  defineOutput,
  type EcsMode,
  type Finding,
  type Plugin,
  type PluginContext,
} from "./core/pipeline/plugin.ts";
export { type ErrorKind, LogflumeError } from "./support/errors.ts";
