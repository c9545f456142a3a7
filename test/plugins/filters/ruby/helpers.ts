import { Interpreter } from "../../../../shared/engines/ruby/interpreter.ts";
import { filters, refusal } from "../../../helpers/pipeline.ts";

/** Pipelines with one environment share a VM while any of them is open, which spares each test a start. */
export const env = { SITE: "north" };

export const section = (code, more = "") => `ruby { code => '${code}' ${more} }`;
export const ruby = (code, more, options) => filters(section(code, more), { env, ...options });
export const script = (text, more = "", files = {}) =>
  filters(`ruby { path => "script.rb" ${more} }`, { env, files: { "script.rb": text, ...files } });
export const refused = (body, files) => refusal(`filter { ${body} }`, { env, files });

/** What the expression gives for an event. */
export async function resultOf(expression, event = {}, options = undefined) {
  const { run, logs } = await ruby(`event.set("result", begin\n${expression}\nend)`, "", options);
  const [{ result, tags }] = await run(event);
  if (tags?.includes("_rubyexception")) throw new Error(logs.join("\n"));
  return result;
}

export async function keepVmOpen() {
  const program = { source: { init: "", code: "" }, directory: ".", log: console, limitMs: 0 };
  (await Interpreter.for(env)).add(program);
}
