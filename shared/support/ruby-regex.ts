import { LogflumeError, messageOf } from "./errors.ts";
import { requirePackage } from "./require.ts";

/** Compiles a pattern in Ruby's dialect. Throws a `config` error that names the pattern and the cause. */
export function rubyRegex(pattern: string, options: { global?: boolean } = {}): RegExp {
  const { toRegExp } = requirePackage<typeof import("oniguruma-to-es")>("oniguruma-to-es");
  try {
    // In Ruby \d, \s and \w are ASCII, which Oniguruma's D, S and W flags select.
    return toRegExp(pattern, { flags: "DSW", global: options.global ?? false, rules: { captureGroup: true } });
  } catch (error) {
    throw new LogflumeError("config", `/${pattern}/ is not a valid pattern: ${messageOf(error)}`);
  }
}
