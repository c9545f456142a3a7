import { requirePackage } from "../../../support/require.ts";
import { mapTexts, type ProcessorFactory } from "../processor.ts";

/** These elements leave nothing behind. Any other tag becomes a line break. */
const INLINE = new Set(
  `a abbr acronym b basefont bdo big cite code dfn em font i img input kbd label q s samp select small span strike
  strong sub sup textarea tt u var`.split(/\s+/),
);

const MARKUP = new RegExp(
  [
    String.raw`<!\[CDATA\[(?<data>.*?)\]\]>`,
    "<!--.*?-->",
    String.raw`<(?<hidden>script|style)\b.*?</\k<hidden>\s*>`,
    String.raw`</?(?<tag>[a-z_:][\w:.-]*)(?:[\s/](?:"[^"]*"|'[^']*'|[^<>"'])*)?>`,
    "<[!?][^>]*>",
    String.raw`(?<entity>&#?\w+;)`,
  ].join("|"),
  "gis",
);

export const htmlStrip: ProcessorFactory = (options) => {
  const { decodeHTMLStrict } = requirePackage<typeof import("entities/decode")>("entities/decode");
  const replacement = ({ data, hidden, tag, entity }: Record<string, string | undefined>): string => {
    if (entity) return entity === "&nbsp;" ? " " : decodeHTMLStrict(entity);
    return data ?? (hidden || (tag && !INLINE.has(tag.toLowerCase())) ? "\n" : "");
  };
  return mapTexts(options, (text) =>
    text.includes("<") && text.includes(">") ? text.replace(MARKUP, (...match) => replacement(match.at(-1))) : text,
  );
};
