import { Ajv } from "ajv";
import standalone from "ajv/dist/standalone/index.js";
import { COMMON_SETTINGS } from "../shared/core/pipeline/common-options.ts";
import { builtInPlugins } from "../shared/plugins/registry.ts";

/** The module that takes the place of shared/core/config/precompiled.ts in a build. */
export async function precompiledValidators(): Promise<string> {
  const settings = [...Object.values(COMMON_SETTINGS), ...(await builtInPlugins()).map((plugin) => plugin.settings)];
  const schemas = [
    ...new Set(settings.flatMap((group) => Object.values(group).map(({ spec }) => JSON.stringify(spec.type.schema)))),
  ];
  const ajv = new Ajv({ messages: false, code: { source: true, esm: true } });
  for (const [index, schema] of schemas.entries()) ajv.addSchema(JSON.parse(schema), `check${index}`);
  const code = standalone.default(
    ajv,
    Object.fromEntries(schemas.map((_, index) => [`check${index}`, `check${index}`])),
  );
  if (code.includes("require("))
    throw new Error("a setting's schema needs ajv at run time; express it with other keywords");
  const entries = schemas.map((schema, index) => `${JSON.stringify(schema)}: check${index}`);
  return `${code}\nexport const PRECOMPILED = { ${entries.join(", ")} };\n`;
}
