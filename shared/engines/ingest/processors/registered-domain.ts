import { requirePackage } from "../../../support/require.ts";
import { fail } from "../failure.ts";
import { Path } from "../path.ts";
import { onText, type ProcessorFactory } from "../processor.ts";

const PARTS = ["domain", "registered_domain", "top_level_domain", "subdomain"];

export const registeredDomain: ProcessorFactory = (options) => {
  const { parse } = requirePackage<typeof import("tldts")>("tldts");
  const target = options.text("target_field", "");
  const paths = PARTS.map((part) => new Path(target === "" ? part : `${target}.${part}`));
  const ignoreMissing = options.flag("ignore_missing", true);
  return onText(
    options,
    (text, document) => {
      const { isIcann, domain, publicSuffix, subdomain } = parse(text.toLowerCase(), { extractHostname: false });
      if (!isIcann) {
        if (ignoreMissing) return;
        fail("unable to set domain information for document");
      }
      for (const [index, value] of [text, domain, publicSuffix, subdomain].entries()) {
        if (value) paths[index]?.set(document, value);
      }
    },
    true,
  );
};
