import type { Event } from "../../../core/event/event.ts";
import { compileField, type FieldRef } from "../../../core/event/field.ts";
import { type Batch, type RawRecord, warnOnce } from "../../../core/pipeline/batch.ts";
import type { Decoder } from "../../../core/pipeline/codec.ts";
import { legacyFlowDecoder } from "../../../engines/formats/flow-legacy.ts";
import { textDecoder } from "../../../engines/formats/text.ts";
import { decodeRecords } from "../../../engines/framing/records.ts";
import {
  compactJson,
  type Envelope,
  type FramedDecoder,
  MAX_RECORD_BYTES,
  RECORDS_ENVELOPE,
  type Rules,
} from "../../../engines/framing/rules.ts";
import type { Context, Settings } from "./settings.ts";

/** How one blob is cut into records, and those are decoded. */
export interface Format {
  readonly rules: Rules;
  /** Its writer uploads the whole blob again as it grows, so an upload may stop within a line. */
  readonly isRewritten: boolean;
  decode(records: readonly RawRecord[]): Batch;
}

function envelopeOf({ file_head, file_tail }: Settings, context: Context): Envelope {
  const head = compactJson(file_head || RECORDS_ENVELOPE.head);
  const tail = compactJson(file_tail || (head === "[" ? "]" : RECORDS_ENVELOPE.tail));
  try {
    JSON.parse(head + tail);
    if (head.endsWith("[")) return head === "[" ? RECORDS_ENVELOPE : { head, tail };
  } catch {}
  throw context.problem(
    file_head ? "file_head" : "file_tail",
    `file_head and file_tail must be the JSON before and after a list of records, such as '{"records":[' and ']}'`,
  );
}

async function decoderChooser(settings: Settings, context: Context): Promise<(name: string) => Decoder> {
  const { logtype, addall, addfilename } = settings;
  const decoder = context.codec.decoder as Decoder;
  const { charset } = decoder;
  const keepsOriginal = context.ecs !== "disabled";
  if (isLegacyFlow(settings, context)) {
    const environment = settings.environment || undefined;
    return (name) => ({
      ...legacyFlowDecoder({ addall, environment, filename: addfilename ? name : undefined }),
      charset,
    });
  }
  const choosesByName = logtype === "appservice" && !context.given("codec");
  if (!choosesByName && (logtype !== "wadiis" || context.codec.name !== "json")) return () => decoder;
  const w3c = (await import("../../../engines/formats/w3c.ts")).w3cDecoder({ charset, keepsOriginal });
  if (!choosesByName) return () => w3c;
  const byExtension = new Map([
    [".log", w3c],
    [".csv", (await import("../../../engines/csv/decoder.ts")).csvDecoder({ charset, autodetect_column_names: true })],
    [".txt", textDecoder(charset, "\n", context.ecs)],
  ]);
  return (name) => byExtension.get(name.toLowerCase().replace(/\.gz$/, "").slice(-4)) ?? decoder;
}

const isLegacyFlow = ({ logtype }: Settings, { codec }: Context): boolean =>
  logtype.endsWith("flowlog") && codec.name === "json";

function warnOfIdleSettings(settings: Settings, context: Context): void {
  if (settings.logtype.endsWith("flowlog") && !isLegacyFlow(settings, context))
    context.warn("logtype", `${settings.logtype} needs the json codec, so the ${context.codec.name} codec decides`);
  if ((context.codec.decoder as FramedDecoder).joining?.pauseMs)
    context.warn("codec", "auto_flush_interval has no effect on blobs. Set the input's quiet_period instead.");
  for (const name of ["addall", "environment"] as const) {
    if (settings[name] && !isLegacyFlow(settings, context))
      context.warn(name, `${name} has an effect only with logtype nsgflowlog or vnetflowlog`);
  }
  for (const name of ["file_head", "file_tail"] as const) {
    if (settings[name] && context.codec.decoder?.framing !== "json")
      context.warn(name, `${name} has no effect with the ${context.codec.name} codec, which reads lines`);
  }
}

const nameAdder =
  (field: FieldRef, name: string) =>
  (event: Event): void => {
    try {
      field.set(event, name);
    } catch {
      // The record has text or a number where the field's parent would go.
      event.tag("_blobnamefailure");
    }
  };

/** Gives each blob's format, by its name. */
export async function formatChooser(settings: Settings, context: Context): Promise<(name: string) => Format> {
  warnOfIdleSettings(settings, context);
  const envelope = context.codec.decoder?.framing === "json" ? envelopeOf(settings, context) : RECORDS_ENVELOPE;
  const decoderOf = await decoderChooser(settings, context);
  const addsName = settings.addfilename && !isLegacyFlow(settings, context);
  const nameField = addsName ? compileField("filename") : settings.azureblob?.nameField;
  const isRewritten = settings.logtype === "wadiis" || context.codec.name === "w3c";
  const warn = warnOnce(context.log);
  return (name) => {
    const decoder = decoderOf(name);
    const addName = nameField && nameAdder(nameField, name);
    return {
      rules: { decoder, envelope, maxRecordBytes: MAX_RECORD_BYTES, headBytes: settings.azureblob?.headBytes },
      isRewritten,
      decode: (records) => decodeRecords(decoder, records, addName, warn),
    };
  };
}
