/**
 * ajv's validators for the built-in plugins' settings, by the schema's JSON. The build writes them in place of this
 * file, because loading ajv takes longer than all the rest of a start. From source, ajv compiles what it needs.
 */
export const PRECOMPILED: Readonly<Record<string, (value: unknown) => boolean>> = {};
