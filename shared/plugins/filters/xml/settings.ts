import { type SettingsOf, setting, types } from "../../../core/config/setting.ts";
import type { PluginContext } from "../../../core/pipeline/plugin.ts";

export const SETTINGS = {
  source: setting(types.field, "The field with the XML text, or a list of one such text.").required(),
  target: setting(types.field, "The field that takes the whole document. It is required unless `store_xml` is false."),
  store_xml: setting(types.boolean, "Stores the whole document in `target`.").default(true),
  xpath: setting(types.hashOf(types.field), "XPath 1.0 expressions, and the field that takes what each finds.").default(
    {},
  ),
  force_array: setting(types.boolean, "Makes a list even of a single element or XPath result.").default(true),
  force_content: setting(types.boolean, "Puts an element's text in `content` even if it has no attributes.").default(
    false,
  ),
  suppress_empty: setting(
    types.boolean,
    "Leaves empty elements out, or makes them null if their parent has attributes. Otherwise they are empty objects.",
  ).default(true),
  namespaces: setting(
    types.hashOf(types.string),
    "Prefixes for `xpath`, and their URIs. Without it, the root element's prefixes apply, and its default one is `xmlns`.",
  ).default({}),
  remove_namespaces: setting(types.boolean, "Lets `xpath` name everything without a prefix.").default(false),
  parse_options: setting(
    types.string,
    "With `strict`, malformed XML is a failure for `xpath` too. Without this setting, or with `recover`, `xpath` searches what could be read.",
  ),
  timeout_millis: setting(types.number({ minimum: 0 }), "How long one document may take; 0 is no limit.").default(
    30_000,
  ),
};
export type Settings = SettingsOf<typeof SETTINGS>;
export type Context = PluginContext<keyof Settings>;

/** Of Nokogiri's options, which Logstash names: those that are honoured or ask for what is done anyway, and the rest. */
const SATISFIED = /^(?:STRICT|RECOVER|NONET|NOERROR|NOWARNING|COMPACT|NODICT|BIGLINES)$/;
const UNSUPPORTED =
  /^(?:NOENT|DTDLOAD|DTDATTR|DTDVALID|PEDANTIC|NOBLANKS|SAX1|XINCLUDE|NSCLEAN|NOCDATA|NOXINCNODE|OLD10|NOBASEFIX|HUGE)$/;

export function recovers(options: string | undefined, context: Context): boolean {
  const names =
    (options ?? "recover")
      .toUpperCase()
      .replaceAll("_", "")
      .match(/[^\s,|]+/g) ?? ([] as string[]);
  for (const name of names) {
    if (UNSUPPORTED.test(name)) context.warn("parse_options", `the parse option ${name} has no effect here`);
    else if (!SATISFIED.test(name))
      context.report("parse_options", `${name} is not a parse option. Write strict or recover.`);
  }
  return names.includes("RECOVER");
}
